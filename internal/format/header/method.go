package header

import (
	"fmt"
	"strings"
)

// senders has the methods whose requests need a procedure of the UE, each with the actions that send it.
var senders = map[string]string{
	"INVITE":   "dial, hold or resume",
	"ACK":      "dial",
	"CANCEL":   "hangup before the answer",
	"REGISTER": "register or deregister",
}

// CheckMethod returns an error unless a user may write a whole request of this method.
func CheckMethod(method string) error {
	if actions, taken := senders[strings.ToUpper(method)]; taken {
		return fmt.Errorf("only the UE's own procedures send %s: use %s, and change the request with a rule in messages", method, actions)
	}
	return nil
}
