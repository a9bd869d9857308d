package negotiation

import (
	"strconv"

	"github.com/pion/sdp/v3"
)

// marshal writes one of our own descriptions, in the order of TS 34.229-1 C.21.
func (d *description) marshal(sessionID, version uint64) []byte {
	speech := d.speech()
	family := "IP4"
	if speech.address.Is6() {
		family = "IP6"
	}
	address := speech.address.WithZone("").String()
	bandwidth := sdp.Bandwidth{Type: "AS", Bandwidth: speech.bandwidth()}
	out := sdp.SessionDescription{
		Origin: sdp.Origin{
			Username: "-", SessionID: sessionID, SessionVersion: version,
			NetworkType: "IN", AddressType: family, UnicastAddress: address,
		},
		SessionName:           "-",
		ConnectionInformation: &sdp.ConnectionInformation{NetworkType: "IN", AddressType: family, Address: &sdp.Address{Address: address}},
		Bandwidth:             []sdp.Bandwidth{bandwidth},
		TimeDescriptions:      []sdp.TimeDescription{{}},
	}
	for i := range d.lines {
		line := &d.lines[i]
		media := &sdp.MediaDescription{MediaName: sdp.MediaName{
			Media: line.kind, Port: sdp.RangedPort{Value: int(line.port)}, Protos: []string{line.proto}, Formats: line.tokens,
		}}
		if i == d.audio {
			media.Bandwidth = []sdp.Bandwidth{
				bandwidth, {Type: "RS", Bandwidth: line.rtcp.senders}, {Type: "RR", Bandwidth: line.rtcp.receivers},
			}
			line.describe(media)
		}
		out.MediaDescriptions = append(out.MediaDescriptions, media)
	}
	body, _ := out.Marshal() // never fails
	return body
}

func (m *mediaLine) describe(media *sdp.MediaDescription) {
	for _, f := range m.formats {
		number := strconv.Itoa(int(f.payloadType))
		media.MediaName.Formats = append(media.MediaName.Formats, number)
		media.WithValueAttribute("rtpmap", number+" "+f.rtpmap())
		if f.parameters != "" {
			media.WithValueAttribute("fmtp", number+" "+f.parameters)
		}
	}
	media.WithValueAttribute("ptime", "20").WithValueAttribute("maxptime", "240")
	media.Attributes = append(media.Attributes, m.qos.attributes()...)
	media.WithPropertyAttribute(directionAttributes[m.direction])
}

// bandwidth is b=AS: enough for the most demanding format.
func (m *mediaLine) bandwidth() (kbps uint64) {
	for _, f := range m.formats {
		if speech, ok := f.speech(); ok {
			kbps = max(kbps, speech.Bandwidth(m.address.Is6()))
		}
	}
	return kbps
}
