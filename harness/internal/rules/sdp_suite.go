package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
)

// sdpRule makes a rule about the lines of a message's SDP that the subject names.
func sdpRule(subject string, judge func(View, SDP) (expected, found string, ok bool)) Rule {
	return Rule{Subject: "SDP " + subject, Judge: func(v View, m *message.Message) (string, string, bool) { return judge(v, SDPOf(m)) }}
}

// SessionLevel returns what the suite demands of the session level of any SDP, which has exactly these streams.
// A step adds UnboundedTime and NextVersion, unless the suite leaves them free there.
func SessionLevel(streams ...Stream) []Rule {
	kinds := make([]string, len(streams))
	for i, stream := range streams {
		kinds[i] = string(stream)
	}
	return append(anySessionLevel(), sdpField("m=", streamKinds).Is(strings.Join(kinds, ", ")))
}

// SameStreams is like SessionLevel, for the streams that the network's last SDP has.
func SameStreams() []Rule {
	return append(anySessionLevel(), sdpField("m=", streamKinds).Equals(func(v View) string { return streamKinds(v.Dialog.NetworkSDP) }))
}

func streamKinds(s SDP) string {
	var kinds []string
	for _, section := range s.Sections() {
		kinds = append(kinds, section.mediaLine().kind)
	}
	return strings.Join(kinds, ", ")
}

func anySessionLevel() []Rule {
	isSDP := Value("Content-Type").Satisfies(SDPType, func(found string) bool { return strings.EqualFold(found, SDPType) })
	isSDP = isSDP.If("only without a location", func(v View, m *message.Message) bool { return !v.mayHaveLocation(m) })
	return slices.Concat([]Rule{isSDP}, sessionFrame(), []Rule{sessionLine("b=AS:").Present()})
}

// sessionFrame is what the suite demands of the session level even in an emergency call.
func sessionFrame() []Rule {
	return []Rule{
		sessionLine("v=").Is("0"),
		sdpRule("o=", func(v View, s SDP) (string, string, bool) {
			words := strings.Fields(origin(s))
			return "an address of the type " + addressType(v), origin(s), len(words) == 6 && isAddressOf(v, words[3:])
		}),
		sessionLine("s=").Present(),
		sdpRule("c=", judgeConnections),
		sdpRule("session t=", func(_ View, s SDP) (string, string, bool) { return "one line", s.Get("t="), len(s.After("t=")) == 1 }),
		sessionLine("a=").Absent(),
		sdpField("lines of the types i, u, e, p, z, k and r", func(s SDP) string {
			return strings.Join(slices.DeleteFunc(slices.Clone(s), func(line string) bool { return !strings.ContainsAny(line[:1], "iuepzkr") }), " | ")
		}).Absent(),
	}
}

// addressType returns the network and address type of the signalling, such as "IN IP4".
func addressType(v View) string {
	if v.UEAddress.Addr().Is6() {
		return "IN IP6"
	}
	return "IN IP4"
}

func isAddressOf(v View, words []string) bool {
	return len(words) == 3 && words[0]+" "+words[1] == addressType(v)
}

func judgeConnections(v View, s SDP) (expected, found string, ok bool) {
	isLacking := func(stream SDP) bool { return stream.Get("c=") == "" && (v.Access != config.NR || !stream.IsRefused()) }
	isForeign := func(value string) bool { return !isAddressOf(v, strings.Fields(value)) }
	return "an address of the type " + addressType(v) + " for the session or for each stream", s.Get("c="),
		!slices.ContainsFunc(s.Streams(), isLacking) && !slices.ContainsFunc(s.After("c="), isForeign)
}

// UnboundedTime requires t=0 0.
func UnboundedTime() Rule { return sessionLine("t=").Is("0 0") }

// NextVersion requires an SDP that differs from the UE's previous one in the dialog to have that one's
// o= line, with the version one higher.
func NextVersion() Rule {
	return NextOrigin().If("only if the SDP has changed", func(v View, m *message.Message) bool {
		return v.Dialog.UESDP != nil && !slices.Equal(v.Dialog.UESDP, SDPOf(m))
	})
}

// If returns the rule as one that passes unless a condition holds. A report then has the words as its expectation.
func (r Rule) If(words string, holds func(View, *message.Message) bool) Rule {
	judge := r.Judge
	r.Judge = func(v View, m *message.Message) (string, string, bool) {
		if !holds(v, m) {
			return words, "", true
		}
		return judge(v, m)
	}
	return r
}

// Provided applies Rule.If to each of the rules.
func Provided(words string, holds func(View, *message.Message) bool, rules ...Rule) []Rule {
	rules = slices.Clone(rules)
	for i, r := range rules {
		rules[i] = r.If(words, holds)
	}
	return rules
}

// Bodiless requires a message with neither a body nor a Content-Type.
func Bodiless() []Rule {
	body := Field{"length of the body", func(m *message.Message) string { return strconv.Itoa(len(m.Body())) }}
	return []Rule{Header("Content-Type").Absent(), body.Is("0")}
}

// A Stream is the first media section of a kind. Its methods make the suite's demands on that section.
type Stream string

// The streams.
const (
	AudioStream Stream = "audio"
	VideoStream Stream = "video"
)

// Rule makes a rule about the stream's lines that begin with prefix. Its judge gets the media section.
func (k Stream) Rule(prefix string, judge func(View, SDP) (expected, found string, ok bool)) Rule {
	return sdpRule(prefix, func(v View, s SDP) (string, string, bool) {
		expected, found, ok := judge(v, s.Section(k))
		return expected + " for " + string(k), found, ok
	})
}

// Line reads the rests of the stream's lines that begin with prefix, such as "b=RR:".
func (k Stream) Line(prefix string) Field {
	return sdpField(strings.TrimSpace(prefix), func(s SDP) string { return s.Section(k).Get(prefix) })
}

// Has requires one of these lines, which are of one attribute.
func (k Stream) Has(forms ...string) Rule {
	prefix := forms[0]
	if name, _, hasValue := strings.Cut(prefix, ":"); hasValue {
		prefix = name + ":"
	}
	return k.Rule(prefix, func(_ View, s SDP) (string, string, bool) {
		return strings.Join(forms, " or "), s.Get(prefix), slices.ContainsFunc(s, func(line string) bool {
			return slices.Contains(forms, strings.Join(strings.Fields(line), " "))
		})
	})
}

// InUse requires an m= line with one port and one of the protocols, and exactly the bandwidths AS, RS and RR.
func (k Stream) InUse(protocols ...string) []Rule {
	return []Rule{
		k.mediaLineRule(protocols...), k.bandwidthRule("b=AS:"), k.bandwidthRule("b=RS:"), k.bandwidthRule("b=RR:"),
		k.Rule("b=", func(_ View, s SDP) (string, string, bool) {
			return "none but AS, RS and RR", s.Get("b="), s.Without("b=AS:", "b=RS:", "b=RR:").Get("b=") == ""
		}),
	}
}

func (k Stream) mediaLineRule(protocols ...string) Rule {
	return k.Rule("m=", func(_ View, s SDP) (string, string, bool) {
		line := s.mediaLine()
		return "one port, " + strings.Join(protocols, " or ") + " and a first payload type of two or three digits", s.Get("m="),
			isNumber(line.port) && slices.Contains(protocols, line.protocol) && isNumber(line.firstFormat) && len(line.firstFormat)/2 == 1
	})
}

func (k Stream) bandwidthRule(prefix string) Rule {
	return k.Rule(prefix, func(_ View, s SDP) (string, string, bool) { return "a number", s.Get(prefix), isNumber(s.Get(prefix)) })
}

func isNumber(text string) bool {
	_, err := strconv.ParseUint(text, 10, 32)
	return err == nil
}

// Carries requires a format of the codec, with an fmtp line that has these parameters, as for Format.Has.
func (k Stream) Carries(codec Codec, parameters ...string) []Rule {
	return k.carries(codec, parameters, func(View, Format) bool { return true })
}

// Keeps is like Carries, but the format has to have a payload type that was agreed before.
func (k Stream) Keeps(agreed func(View) string, codec Codec, parameters ...string) []Rule {
	return k.carries(codec, parameters, func(v View, f Format) bool { return f.Type == agreed(v) })
}

// LeadsWith is like Keeps, but the format has to be the first.
func (k Stream) LeadsWith(agreed func(View) string, codec Codec, parameters ...string) []Rule {
	return append(k.Keeps(agreed, codec, parameters...),
		k.Rule("m=", func(v View, s SDP) (string, string, bool) {
			want := agreed(v)
			return cmp.Or(want, "an earlier offer's payload type of "+string(codec)) + " as the first format", s.Get("m="), s.mediaLine().firstFormat == want
		}))
}

func (k Stream) carries(codec Codec, parameters []string, counts func(View, Format) bool) []Rule {
	candidates := func(v View, s SDP) []Format {
		return slices.DeleteFunc(s.Formats(), func(f Format) bool { return f.Codec != codec || !counts(v, f) })
	}
	return []Rule{
		k.Rule("a=rtpmap:", func(v View, s SDP) (string, string, bool) {
			return string(codec), s.Get("a=rtpmap:"), len(candidates(v, s)) > 0
		}),
		k.Rule("a=fmtp:", func(v View, s SDP) (string, string, bool) {
			return string(codec) + " with " + cmp.Or(strings.Join(parameters, "; "), "any parameters"), s.Get("a=fmtp:"),
				slices.ContainsFunc(candidates(v, s), func(f Format) bool { return f.Has(parameters...) })
		}),
	}
}

// DirectionInEachStream requires each stream to have a direction attribute of its own. The function returns
// it for the stream at an index.
func DirectionInEachStream(expected func(v View, index int) string) Rule {
	return sdpRule("direction", func(v View, s SDP) (string, string, bool) {
		var wanted, found []string
		for i, section := range s.Sections() {
			wanted, found = append(wanted, expected(v, i)), append(found, cmp.Or(section.WrittenDirection(), "none"))
		}
		return strings.Join(wanted, ", "), strings.Join(found, ", "), slices.Equal(wanted, found)
	})
}
