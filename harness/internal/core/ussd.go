package core

import (
	"cmp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/format/ussd"
)

// A screen is a text of the USSD service. One with next asks, and the others end the session.
type screen struct {
	text string
	next func(answer string) screen
}

func (c *Core) firstScreen(code string, s *subscriber) screen {
	number := screen{text: "Your number is " + cmp.Or(s.number, s.public)}
	menu := screen{text: "1 My number\n2 Echo"}
	menu.next = func(answer string) screen {
		switch answer {
		case "1":
			return number
		case "2":
			return screen{"Send any text", func(text string) screen { return screen{text: text} }}
		default:
			return menu
		}
	}
	if to, forwards := strings.CutPrefix(code, "*21*"); forwards {
		return c.setForwarding(s, strings.TrimSuffix(to, "#"))
	}
	switch code {
	case "#21#":
		return confirmation("Call forwarding is off", c.forwardAll(s, ""))
	case "*98#":
		s.withVoicemail().answers = true
		return screen{text: "The answering machine is on"}
	case "#98#":
		s.withVoicemail().answers, s.voicemail.messages = false, 0
		c.notifySummary(s)
		return screen{text: "The answering machine is off, and its messages are deleted"}
	case "*135#":
		return number
	case "*100#":
		return menu
	default:
		return screen{text: "Unknown code; try *100# or *135#"}
	}
}

func (c *Core) setForwarding(s *subscriber, number string) screen {
	target := c.directory.find("tel:" + number)
	if target == nil || target == s {
		return screen{text: "Calls can only be forwarded to another subscriber"}
	}
	return confirmation("Calls are forwarded to "+target.number, c.forwardAll(s, target.identities()[0]))
}

func confirmation(success string, err error) screen {
	if err != nil {
		return screen{text: "The setting is not changed: " + err.Error()}
	}
	return screen{text: success}
}

// startUSSD is the application server of TS 24.390 4.5.4.2.
func (c *Core) startUSSD(tx *transaction.Server, caller *subscriber) {
	document, err := ussd.Parse(tx.Request.Part(ussd.ContentType))
	if err != nil {
		refuse(tx, sip.StatusBadRequest, err.Error())
		return
	}
	s := c.takeSession(tx, caller, "ussd")
	if s == nil {
		return
	}
	shown := c.firstScreen(document.Text, caller)
	s.onAck = func() { s.show(shown) }
	s.onRequest = func(tx *transaction.Server) bool {
		answer, err := ussd.Parse(tx.Request.Part(ussd.ContentType))
		if tx.Request.Method != sip.INFO || err != nil || shown.next == nil {
			return false
		}
		tx.Reply(sip.StatusOK)
		shown = shown.next(answer.Text)
		s.show(shown)
		return true
	}
	response := s.newResponse(tx, sip.StatusOK, ussd.NoMedia(s.flow.Local.Addr()))
	response.Add("Recv-Info", ussd.InfoPackage)
	s.accept(tx, response)
}

func (s *session) show(next screen) {
	withText := func(m *message.Message) { m.SetBody(ussd.ContentType, ussd.Encode(next.text)) }
	if next.next == nil {
		s.hangUp(withText)
		return
	}
	info := s.newRequest(sip.INFO)
	info.Add("Info-Package", ussd.InfoPackage)
	info.Add("Content-Disposition", "info-package")
	withText(info)
	s.send(info, func(response *message.Message) {
		if !response.Success() {
			s.hangUp(nil)
		}
	})
}
