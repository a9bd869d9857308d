package dialog

import (
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func TestLastingDialogWritesWhatAnyOtherDoes(t *testing.T) {
	const own, route = "sip:alice@example.org", "<sip:192.0.2.2;lr>"
	for _, to := range []string{
		"<" + own + ">;tag=far", `"Alice" <` + own + ">;tag=far", own + ";tag=far", "<" + own + ">;tag=far;x=1",
		"<" + own + ">", "<" + own + ">;tag=", "<sip:mailbox@example.org>;tag=far",
	} {
		plain, lasting := Start("call", "near", own, own, route), StartLasting("call", "near", own, own, route)
		for range 3 {
			want := plain.NewRequest(sip.SUBSCRIBE)
			if got := lasting.NewRequest(sip.SUBSCRIBE); string(got.Bytes()) != string(want.Bytes()) {
				t.Errorf("after To: %s, the request is\n%s\nand not\n%s", to, got.Bytes(), want.Bytes())
			}
			response := message.NewResponse(want, sip.StatusOK, "")
			response.Set("To", to)
			response.Add("Record-Route", "<sip:scscf.example.org;lr>, "+route)
			response.Add("Contact", "<sip:notifier.example.org>")
			plain.Establish(response)
			lasting.Establish(response)
		}
	}
}
