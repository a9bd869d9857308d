package dialog

import (
	"testing"

	"github.com/imsue/imsue/ims/message"
)

func FuzzPlainURI(f *testing.F) {
	for text, plain := range map[string]bool{
		"sip:+15550002@ims.example.org": true, "sip:a@192.0.2.1:5060;transport=tcp": true, "sip:a@b;ob": true, "tel:+15550002": true,
		"sip:a@b:0": false, "sip:a@b:05060": false, "sip:a@b:65536": false, "sip:a@b:": false, "sip:a@b;": false, "sip:a@b;x=": false,
		"sip:a@b?h=1": false, "sip:a@": false, "sip:a@*": false, "SIP:a@b": false, "tel:+": false, "tel:+1-555": false, "sip:a@b\r\n": false,
	} {
		if f.Add(text); IsPlainURI(text) != plain {
			f.Errorf("IsPlainURI(%q) is not %v", text, plain)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if uri, err := message.ParseURI(text); IsPlainURI(text) && (err != nil || uri.String() != text || len(uri.Headers) > 0) {
			t.Errorf("%q is parsed as %q, with the error %v", text, uri.String(), err)
		}
	})
}
