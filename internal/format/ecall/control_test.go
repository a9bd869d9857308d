package ecall

import (
	"strings"
	"testing"
)

func block(content string) []byte {
	return []byte(`<c:EmergencyCallData.Control xmlns:c="urn:ietf:params:xml:ns:EmergencyCallData:control">` + content + `</c:EmergencyCallData.Control>`)
}

func TestReceipt(t *testing.T) {
	for content, want := range map[string]string{
		`<c:ack received="true" ref="a@b"/>`:                               "received",
		`<c:ack received="0" ref="x@b"/><c:ack received="1" ref=" a@b "/>`: "received",
		`<c:ack received="false" ref="a@b"/>`:                              "not received",
		`<c:ack received="true" ref="x@b"/>`:                               "",
		`<c:ack ref="a@b"/>`:                                               "",
	} {
		control, err := ParseControl(block(content))
		var got string
		if received := control.Receipt("a@b"); received != nil {
			got = map[bool]string{true: "received", false: "not received"}[*received]
		}
		if got != want || err != nil {
			t.Errorf("%s says %q: %v", content, got, err)
		}
	}
}

func TestCapabilitiesAreNoRequests(t *testing.T) {
	control, err := ParseControl(block(`<c:capabilities><c:request action="send-data"/></c:capabilities>`))
	if err != nil || len(control.Requests) > 0 {
		t.Error(control, err)
	}
}

func TestWhatIsNoControlBlock(t *testing.T) {
	for what, document := range map[string][]byte{
		"empty":             nil,
		"another namespace": []byte(`<EmergencyCallData.Control xmlns="urn:other"/>`),
		"no boolean":        block(`<c:ack received="yes" ref="a@b"/>`),
		"deep":              block(strings.Repeat("<a>", 2000) + strings.Repeat("</a>", 2000)),
		"an entity":         append([]byte(`<!DOCTYPE a [<!ENTITY e "a@b">]>`), block(`<c:ack received="true" ref="&e;"/>`)...),
	} {
		if control, err := ParseControl(document); err == nil {
			t.Errorf("%s: %+v", what, control)
		}
	}
}

func TestTextStaysTextInAControlBlock(t *testing.T) {
	const hostile = `"/><request action="honk`
	control, err := ParseControl(Control{Acks: []Ack{{Ref: hostile, Results: []Result{{Action: hostile}}}}}.Encode())
	if err != nil || len(control.Requests) > 0 || control.Acks[0].Ref != hostile || control.Acks[0].Results[0].Action != hostile {
		t.Error(control, err)
	}
}
