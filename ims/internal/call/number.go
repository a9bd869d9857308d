package call

import (
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// NumberOf returns the telephone number of a target, without separators or context; empty if it has none.
func NumberOf(to string) string {
	uri, err := ParseTarget(to, "domain.invalid")
	if err != nil {
		return ""
	}
	subscriber := message.User(uri)
	if user, _ := uri.UriParams.Get("user"); uri.Scheme != "tel" && !strings.EqualFold(user, "phone") && !strings.HasPrefix(subscriber, "+") {
		return ""
	}
	if number, ok := telephoneNumber(subscriber); ok {
		return number
	}
	return ""
}
