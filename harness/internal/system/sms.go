package system

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// SendsSMS sends the MESSAGE of A.7.1, whose body is given in hex.
func SendsSMS(id string, body func(*System) string) Step {
	step := Sends(id, sip.MESSAGE).
		With("Accept-Contact", "*;+g.3gpp.smsip;require;explicit").
		With("Request-Disposition", "no-fork").
		With("P-Asserted-Identity", "<"+rules.SMSGateway+">").
		Edit(func(ss *System, m *message.Message) {
			data, _ := hex.DecodeString(strings.ReplaceAll(body(ss), " ", ""))
			m.Add("P-Called-Party-ID", "<"+ss.Public+">")
			m.SetBody(rules.SMSType, data)
		})
	send := step.act
	step.act = func(ss *System, step *Step) (*message.Message, error) {
		ss.Dialog = rules.Dialog{CallID: ss.Env.Token(), UE: "<" + ss.Public + ">",
			Network: "<" + rules.SMSGateway + ">;tag=ss", UEContact: ss.Dialog.UEContact}
		return send(ss, step)
	}
	return step
}

// AnswersSMS sends an RP message of a type, with the reference of the UE's last.
func AnswersSMS(id, kind, rest string) Step {
	return SendsSMS(id, func(ss *System) string { return kind + rules.SMSField("RP-MR").Read(ss.FromUE[sip.MESSAGE]) + rest }).
		Edit(func(ss *System, m *message.Message) { m.Add("In-Reply-To", ss.FromUE[sip.MESSAGE].CallID()) })
}

// AsksUserToSend has the UE's user send a text.
func AsksUserToSend(text string) Step { return AsksUserToSendIn("0", text) }

// AsksUserToSendIn is AsksUserToSend for a case that numbers that step.
func AsksUserToSendIn(id, text string) Step {
	return Does(id, func(ss *System, step *Step) (err error) {
		target := rules.SMSRecipient + " " + text
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: step.ID, Note: fmt.Sprintf("user: sms %.60s", target)})
		if ss.External() {
			err = ss.command(SendSMS, target)
		} else if _, err = ss.Device.SendSMS(rules.SMSRecipient, text, ss.config.SMS.StatusReport, nil); err != nil {
			return ss.Fail("the user's command to send", "to be taken", err.Error())
		}
		if err != nil {
			return fmt.Errorf("step %s: the UE could not be made to send a short message: %w", id, err)
		}
		return nil
	})
}

// AsksUserToEmptyInbox has the user of the built-in UE delete all short messages.
func AsksUserToEmptyInbox(id string) Step {
	return Does(id, func(ss *System, _ *Step) error {
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: ss.stepID, Note: "user: empty the inbox"})
		ss.Device.ClearInbox()
		return nil
	})
}

// ExpectsStoredSMS looks at the state and the text of the built-in UE's one message.
func ExpectsStoredSMS(id, wanted string) Step {
	return Does(id, func(ss *System, _ *Step) error {
		if ss.External() {
			return nil
		}
		var found []string
		inbox, sent, _ := ss.Device.Messages()
		for _, m := range slices.Concat(inbox, sent) {
			found = append(found, string(m.State)+" "+m.Text)
		}
		if got := strings.Join(found, ", "); got != wanted {
			return ss.Fail("what the UE shows", strconv.Quote(wanted), got)
		}
		return nil
	})
}
