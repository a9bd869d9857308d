package rules

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// A Codec is an encoding name with its clock rate, as an rtpmap line has them.
type Codec string

// The codecs of the suite.
const (
	CodecEVS      Codec = "EVS/16000"
	CodecAMRWB    Codec = "AMR-WB/16000"
	CodecAMR      Codec = "AMR/8000"
	CodecEvents16 Codec = "telephone-event/16000"
	CodecEvents8  Codec = "telephone-event/8000"
	CodecH264     Codec = "H264/90000"
	CodecH265     Codec = "H265/90000"
)

// usualEncoding spells the encoding of an rtpmap line as the suite does, if it is one of the suite's.
func usualEncoding(encoding string) string {
	name := string(codecOf(encoding))
	for _, codec := range [...]Codec{CodecEVS, CodecAMRWB, CodecAMR, CodecEvents16, CodecEvents8, CodecH264, CodecH265} {
		if strings.EqualFold(name, string(codec)) {
			return string(codec) + encoding[len(name):]
		}
	}
	return encoding
}

// A Format is a payload type of an m= line, with its rtpmap and its fmtp.
type Format struct {
	Type  string
	Codec Codec
	// Parameters are empty if it has no fmtp line.
	Parameters message.Params
}

// Has reports whether the format has an fmtp line with these parameters. Each is "name=value", or
// a name alone if any value will do.
func (f Format) Has(parameters ...string) bool {
	return f.Parameters != "" && !slices.ContainsFunc(parameters, func(parameter string) bool {
		name, wanted, isFixed := strings.Cut(parameter, "=")
		value, ok := f.Parameters.Lookup(name)
		return !ok || isFixed && !strings.EqualFold(value, wanted)
	})
}

// String returns the format as a report shows it.
func (f Format) String() string {
	return strings.TrimSpace(f.Type + " " + string(f.Codec) + " " + string(f.Parameters))
}

// Formats returns the formats of a body with one stream, in the order of its m= line.
func (s SDP) Formats() (all []Format) {
	for _, f := range s.formats() {
		all = append(all, Format{f.number, codecOf(s.formatAttribute("a=rtpmap:", f.number)), message.Params(f.parameters)})
	}
	return all
}

// codecOf leaves out the number of channels if it is the default.
func codecOf(encoding string) Codec { return Codec(strings.TrimSuffix(encoding, "/1")) }

// Format returns the first format of a codec that has these parameters, or the zero Format.
func (s SDP) Format(codec Codec, parameters ...string) Format {
	for _, f := range s.Formats() {
		if f.Codec == codec && f.Has(parameters...) {
			return f
		}
	}
	return Format{}
}

// formatAttribute returns the value of the rtpmap or fmtp line of a payload type.
func (s SDP) formatAttribute(prefix, number string) string {
	for _, value := range s.After(prefix) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(value), number+" "); ok {
			return strings.TrimSpace(rest)
		}
	}
	return ""
}

// SDPOf returns the SDP in a message, or nil if it has none.
func SDPOf(m *message.Message) SDP {
	if m == nil {
		return nil
	}
	return ParseSDP(m.Part(SDPType))
}

// Section returns the first media section of a kind, without the session level.
func (s SDP) Section(kind Stream) SDP {
	_, section := s.Stream(string(kind)).Split()
	return section
}

// Sections returns the media sections, without the session level.
func (s SDP) Sections() (all []SDP) {
	for _, stream := range s.Streams() {
		_, section := stream.Split()
		all = append(all, section)
	}
	return all
}

// WrittenDirection returns the direction attribute of a media section. It is empty if there is none.
func (s SDP) WrittenDirection() string {
	if slices.Equal(s, s.Without(Directions...)) {
		return ""
	}
	return s.Direction()
}

// Holds reports whether the writer does not want to receive on some stream that is in use.
func (s SDP) Holds() bool {
	return slices.ContainsFunc(s.Streams(), func(stream SDP) bool {
		return !stream.IsRefused() && (stream.Direction() == "sendonly" || stream.Direction() == "inactive")
	})
}

// A mediaLine is the parts of an m= line.
type mediaLine struct{ kind, port, protocol, firstFormat string }

func (s SDP) mediaLine() mediaLine {
	words := append(strings.Fields(s.Last("m=")), "", "", "", "")
	return mediaLine{words[0], words[1], words[2], words[3]}
}
