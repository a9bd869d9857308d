package dialog

import (
	"strconv"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// IsPlainURI reports a URI of the form that nearly all targets have: a global tel URI, or
// sip:user@host with at most a port and one parameter. It needs no parser, which would
// take it and write it again as it is. FuzzPlainURI holds the two to that.
func IsPlainURI(text string) bool {
	if number, ok := strings.CutPrefix(text, "tel:+"); ok {
		return number != "" && strings.Trim(number, "0123456789") == ""
	}
	text, isSIP := strings.CutPrefix(text, "sip:")
	user, text, _ := strings.Cut(text, "@")
	text, param, hasParam := strings.Cut(text, ";")
	host, port, hasPort := strings.Cut(text, ":")
	name, value, hasValue := strings.Cut(param, "=")
	return isSIP && isWord(user) && isWord(host) && (!hasPort || isPort(port)) &&
		(!hasParam || isWord(name)) && (!hasValue || isWord(value))
}

func isWord(text string) bool {
	for _, c := range []byte(text) {
		if (c < '0' || '9' < c) && (c < 'a' || 'z' < c) && (c < 'A' || 'Z' < c) && c != '.' && c != '-' && c != '_' && c != '+' {
			return false
		}
	}
	return text != ""
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil && text[0] != '0'
}

func checkURI(text string) error {
	if IsPlainURI(text) {
		return nil
	}
	_, err := message.ParseURI(text)
	return err
}
