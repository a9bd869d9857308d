package ecall

import (
	"encoding/xml"
	"fmt"
	"strings"
)

// maxControlSize bounds a control block, and with it how deep its elements can nest.
const maxControlSize = 8 << 10

// A Control is a metadata/control block (RFC 8147 9.1).
type Control struct {
	XMLName  xml.Name  `xml:"urn:ietf:params:xml:ns:EmergencyCallData:control EmergencyCallData.Control"`
	Acks     []Ack     `xml:"ack"`
	Requests []Request `xml:"request"`
}

// An Ack acknowledges the body part whose Content-ID is Ref. A PSAP sets Received, and a vehicle Results.
type Ack struct {
	Ref      string   `xml:"ref,attr"`
	Received *bool    `xml:"received,attr"`
	Results  []Result `xml:"actionResult"`
}

// A Result tells what has become of a request.
type Result struct {
	Action  string `xml:"action,attr"`
	Success bool   `xml:"success,attr"`
	Reason  Reason `xml:"reason,attr,omitempty"`
}

// A Reason says why a vehicle has not carried out a request.
type Reason string

// The reasons for an action, and for a type of data, that the vehicle lacks (RFC 8147 9.1.1.2).
const (
	Unsupported     Reason = "unsupported"
	DataUnsupported Reason = "data-unsupported"
)

// A Request asks the vehicle to act.
type Request struct {
	Action   string `xml:"action,attr"`
	Datatype string `xml:"datatype,attr,omitempty"`
}

// SendMSD is the only request that every vehicle has to support.
var SendMSD = Request{Action: "send-data", Datatype: "eCall.MSD"}

// Refusal returns why a vehicle that supports nothing but SendMSD refuses the request; empty if it does not.
func (r Request) Refusal() Reason {
	switch {
	case strings.TrimSpace(r.Action) != SendMSD.Action:
		return Unsupported
	case !strings.EqualFold(strings.TrimSpace(r.Datatype), SendMSD.Datatype):
		return DataUnsupported
	default:
		return ""
	}
}

// ParseControl reads a control block. It ignores the elements and attributes that it does not know.
func ParseControl(document []byte) (c Control, err error) {
	if len(document) > maxControlSize {
		return c, fmt.Errorf("the control block has %d octets, and may have %d", len(document), maxControlSize)
	}
	if err := xml.Unmarshal(document, &c); err != nil {
		return Control{}, fmt.Errorf("the control block cannot be read: %.200s", err.Error())
	}
	return c, nil
}

// Encode returns the block as a document.
func (c Control) Encode() []byte {
	document, _ := xml.Marshal(c) // these types cannot fail
	return append([]byte(xml.Header), document...)
}

// Receipt returns what the block says of the body part with a Content-ID; nil if it says nothing.
func (c Control) Receipt(id string) (received *bool) {
	for _, ack := range c.Acks {
		if strings.TrimSpace(ack.Ref) == id {
			return ack.Received
		}
	}
	return nil
}
