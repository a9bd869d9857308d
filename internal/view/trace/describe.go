// Package trace turns events into what people read: log lines and ladders.
package trace

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"github.com/imsue/imsue/internal/platform/event"
)

// Plain makes text from the wire safe for a terminal: what does not print
// becomes a replacement character.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// Describe puts an event in one line, which a peer cannot make long.
func Describe(detail event.Detail) string { return Plain(shorten(describe(detail))) }

func shorten(text string) string {
	const longest = 1024
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "..."
}

func describe(detail event.Detail) string {
	switch d := detail.(type) {
	case event.SIP:
		return describeSIP(d)
	case event.Dropped:
		return fmt.Sprintf("dropped a packet from %s (%s): %s", d.Flow.Remote, d.Cause, d.Detail)
	case event.Registration:
		return describeRegistration(d)
	case event.Call:
		return describeCall(d)
	case event.Media:
		if d.Digit != "" {
			return fmt.Sprintf("call %s: DTMF %s", d.Call, d.Digit)
		}
		if d.Video && d.Codec == "" {
			return fmt.Sprintf("call %s: no video", d.Call)
		}
		return fmt.Sprintf("call %s: %s, sending %s, receiving %s, RTCP %s", d.Call, d.Codec, onOff(d.Sending), onOff(d.Receiving), onOff(d.RTCP))
	case event.SMS:
		return describeSMS(d)
	case event.MWI:
		return describeMWI(d)
	case event.HTTP:
		return describeHTTP(d)
	case event.MSD:
		return describeMSD(d)
	case event.Notice:
		return d.Text
	default:
		return ""
	}
}

func describeSIP(d event.SIP) string {
	start, _, _ := bytes.Cut(bytes.TrimLeft(d.Data, "\r\n"), []byte("\n"))
	line := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(string(start)), "SIP/2.0 "), " SIP/2.0")
	verb, side := "received", "from"
	if d.Sent {
		verb, side = "sent", "to"
	}
	if d.Retransmission {
		verb += " again"
	}
	return fmt.Sprintf("%s %.120s %s %s over %s", verb, line, side, d.Flow.Remote, d.Flow.Transport)
}

func describeRegistration(d event.Registration) string {
	switch {
	case d.State == event.Registered && d.IPsec != "":
		return fmt.Sprintf("registered for %.0f s as %s, over ESP with %s", d.Expires.Seconds(), strings.Join(d.Identities, ", "), d.IPsec)
	case d.State == event.Registered:
		return fmt.Sprintf("registered for %.0f s as %s", d.Expires.Seconds(), strings.Join(d.Identities, ", "))
	case d.State == event.Failed:
		return fmt.Sprintf("registration failed: %v", d.Err)
	case d.State == event.Registering && d.Err != nil:
		return fmt.Sprintf("registering again, after: %v", d.Err)
	case d.Err != nil:
		return fmt.Sprintf("%s: %v", d.State, d.Err)
	default:
		return string(d.State)
	}
}

func describeCall(d event.Call) string {
	side := "to"
	if d.Direction == event.Incoming {
		side = "from"
	}
	text := fmt.Sprintf("call %s %s %.120s: %s", d.ID, side, d.Peer, d.State)
	switch {
	case d.State == event.Ended:
		return text + ": " + d.End.Reason
	case d.HeldByPeer:
		return text + ", held by the far end"
	default:
		return text
	}
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}
