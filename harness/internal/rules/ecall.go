package rules

import (
	"encoding/xml"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/ecall"
)

// These are the services of an eCall, its media types and its Info Package (RFC 8147 14).
const (
	ManualECall    = "urn:service:sos.ecall.manual"
	AutomaticECall = "urn:service:sos.ecall.automatic"
	testECall      = "urn:service:test.sos.ecall"

	MSDType      = "application/EmergencyCallData.eCall.MSD"
	ControlType  = "application/EmergencyCallData.Control+xml"
	ECallPackage = "EmergencyCallData.eCall.MSD"
)

func isECall(service string) bool {
	return service == ManualECall || service == AutomaticECall || service == testECall
}

// An eCallBlock is a kind of body part in an eCall (RFC 8147 6).
type eCallBlock struct{ name, mediaType, purpose string }

var (
	msdBlock     = eCallBlock{"the MSD", MSDType, "EmergencyCallData.eCall.MSD"}
	controlBlock = eCallBlock{"the control block", ControlType, "EmergencyCallData.Control"}
)

func (b eCallBlock) isIn(m *message.Message) bool { return m.Part(b.mediaType) != nil }

func (b eCallBlock) presence() Rule {
	return Field{"part with " + b.name, func(m *message.Message) string { return m.FindPart(b.mediaType).Type }}.Present()
}

func (b eCallBlock) disposition() Field {
	return Field{"part with " + b.name + ": Content-Disposition", func(m *message.Message) string { return m.FindPart(b.mediaType).Disposition }}
}

// reference is the Content-ID that Call-Info gives for the block (RFC 2392 2).
func (b eCallBlock) reference(m *message.Message) string {
	for _, entry := range m.List("Call-Info") {
		info := message.ParseAddress(entry)
		if id, isCID := strings.CutPrefix(info.URI, "cid:"); isCID && strings.EqualFold(info.Params.Get("purpose"), b.purpose) {
			id, _ = url.PathUnescape(id) // it then reads as missing
			return id
		}
	}
	return ""
}

// carried requires the block as a part of a multipart body, to which Call-Info points.
func (b eCallBlock) carried() []Rule {
	return []Rule{
		Value("Content-Type").Is("multipart/mixed"),
		b.presence(),
		{Subject: "Call-Info", Judge: func(_ View, m *message.Message) (string, string, bool) {
			return "a cid URI with purpose=" + b.purpose, Header("Call-Info").Read(m), b.reference(m) != ""
		}},
		Header("Call-Info").Satisfies("one entry", func(found string) bool { return len(entriesOf(found)) <= 1 }).TestOnly(),
		{Subject: "part with " + b.name + ": Content-ID", Judge: func(_ View, m *message.Message) (string, string, bool) {
			id := m.FindPart(b.mediaType).ID
			return "the one in Call-Info", id, id != "" && id == b.reference(m)
		}},
		b.disposition().fits("by-reference", `(?i)by-reference\s*(;.*)?`),
	}
}

// ECallInvite returns what an eCall adds to the INVITE: A.2.1, conditions A20 and A21. The suite wants the
// control block's type first in Accept, but that order has no meaning.
func ECallInvite() []Rule {
	return Table("A.2.1 A20", append(msdBlock.carried(),
		msdBlock.disposition().Satisfies("handling=optional", func(found string) bool {
			_, params := cutParams(found)
			return strings.EqualFold(params.Get("handling"), "optional")
		}),
		Header("Recv-Info").Lists(ECallPackage),
		Header("Accept").Lists(ControlType),
	)...)
}

// ECallLocation demands a location if the UE declares that it can obtain one, and none otherwise.
func ECallLocation() []Rule { return locationIfDeclared(Table("A.2.1", noGeolocation()...)) }

func eCallInfo(b eCallBlock) []Rule {
	return append(b.carried(), Value("Info-Package").Is(ECallPackage), Value("Content-Disposition").fits("Info-Package", "(?i)Info-Package"))
}

// MSDUpdate returns the rules for the INFO that carries an MSD: A.2.19, condition A3.
func MSDUpdate() []Rule { return Table("A.2.19 A3", eCallInfo(msdBlock)...) }

// MSDRefusal returns the rules for the INFO that refuses to send data: A.2.19, condition A4. The request
// was in the body part with this Content-ID.
func MSDRefusal(contentID string) []Rule {
	return Table("A.2.19 A4", append(eCallInfo(controlBlock),
		ackField("ack ref", func(a eCallAck) string { return a.Ref }).Is(contentID),
		ackField("ack received", func(a eCallAck) string { return a.Received }).Absent(),
		ackField("number of actionResults", func(a eCallAck) string { return strconv.Itoa(len(a.Results)) }).Is("1"),
		resultField("action", func(r actionResult) string { return r.Action }).Is("send-data"),
		resultField("success", func(r actionResult) string { return r.Success }).fits("false", "false|0"),
		resultField("reason", func(r actionResult) string { return r.Reason }).Present(),
		resultField("details", func(r actionResult) string { return r.Details }).Absent(),
	)...)
}

type eCallAck struct {
	Ref      string         `xml:"ref,attr"`
	Received string         `xml:"received,attr"`
	Results  []actionResult `xml:"actionResult"`
}

type actionResult struct {
	Action  string `xml:"action,attr"`
	Success string `xml:"success,attr"`
	Reason  string `xml:"reason,attr"`
	Details string `xml:"details,attr"`
}

func ackField(name string, read func(eCallAck) string) Field {
	return Field{"control block: " + name, func(m *message.Message) string {
		var document struct {
			XMLName xml.Name `xml:"urn:ietf:params:xml:ns:EmergencyCallData:control EmergencyCallData.Control"`
			Ack     eCallAck `xml:"ack"`
		}
		if xml.Unmarshal(m.Part(ControlType), &document) != nil {
			return ""
		}
		return strings.TrimSpace(read(document.Ack))
	}}
}

// resultField reads an attribute of the first actionResult.
func resultField(name string, read func(actionResult) string) Field {
	return ackField("actionResult "+name, func(a eCallAck) string { return read(append(a.Results, actionResult{})[0]) })
}

// MSDIdentifier returns the message identifier of the MSD in a message; 0 if it has none that can be decoded.
func MSDIdentifier(m *message.Message) uint8 {
	if encoded := m.Part(MSDType); encoded != nil {
		if msd, err := ecall.DecodeMSD(encoded); err == nil {
			return msd.ID
		}
	}
	return 0
}

// MSDContent returns the rules of EN 15722 for the MSD of an eCall to a service, which may be unknown.
// Previous is the message identifier of the MSD before it; 0 if there is none. The suite does not decode an MSD.
func MSDContent(service string, previous uint8) []Rule {
	rules := []Rule{{Subject: "MSD", Judge: func(_ View, m *message.Message) (string, string, bool) {
		const expected = "version 2 or 3, in unaligned PER"
		msd, err := ecall.DecodeMSD(m.Part(MSDType))
		if err != nil {
			return expected, err.Error(), false
		}
		return expected, msd.String(), true
	}}}
	rules = append(rules, msdRule("messageIdentifier", func(m *message.Message, msd *ecall.MSD) (string, string, bool) {
		found := strconv.Itoa(int(msd.ID))
		if m.Method == sip.INVITE {
			return "1", found, msd.ID == 1
		}
		return fmt.Sprint("above ", previous), found, msd.ID > previous || previous+1 == 0
	}))
	flag := func(name string, expected bool, read func(*ecall.MSD) bool) Rule {
		return msdRule(name, func(_ *message.Message, msd *ecall.MSD) (string, string, bool) {
			return fmt.Sprint(expected, ", as the call is to ", service), strconv.FormatBool(read(msd)), read(msd) == expected
		})
	}
	return Table("EN 15722", slices.Concat(rules,
		only(isECall(service), flag("testCall", service == testECall, func(msd *ecall.MSD) bool { return msd.Test })),
		only(service == ManualECall || service == AutomaticECall,
			flag("automaticActivation", service == AutomaticECall, func(msd *ecall.MSD) bool { return msd.Automatic })),
	)...)
}

// msdRule passes for an MSD that cannot be decoded, as another rule reports that.
func msdRule(name string, judge func(*message.Message, *ecall.MSD) (expected, found string, ok bool)) Rule {
	return Rule{Subject: "MSD " + name, Judge: func(_ View, m *message.Message) (string, string, bool) {
		msd, err := ecall.DecodeMSD(m.Part(MSDType))
		if err != nil {
			return "only in an MSD that can be decoded", "", true
		}
		return judge(m, msd)
	}}
}

// ECallRules returns those rules of eCall that apply to a request in a capture. Previous is as in MSDContent.
func ECallRules(m *message.Message, previous uint8) []Rule {
	if !m.IsRequest() || m.Method != sip.INFO && (m.Method != sip.INVITE || m.ToTag() != "") {
		return nil
	}
	var content []Rule
	service := strings.ToLower(AddrSpec("To").Read(m))
	if msdBlock.isIn(m) {
		content = MSDContent(service, previous)
	}
	hasMSD := content != nil || msdBlock.reference(m) != ""
	switch {
	case m.Method == sip.INVITE && hasMSD:
		return append(ECallInvite(), content...)
	case m.Method == sip.INVITE && isECall(service):
		// A UE leaves the MSD out if the network does not support eCall (TS 23.167 7.7.2).
		return Table("A.2.1 A20", msdBlock.presence().TestOnly())
	case hasMSD:
		return append(MSDUpdate(), content...)
	case controlBlock.isIn(m) && isECall(service):
		return Table("A.2.19 A4", eCallInfo(controlBlock)...)
	default:
		return nil
	}
}
