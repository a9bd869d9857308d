package negotiation

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsue/imsue/media/codec"
)

const (
	// maxPacketTime is the four frames of TS 26.114 7.4.2.
	maxPacketTime = 4 * codec.FrameTime
	// leastG711Kbps is the b=AS of AMR at 12.2 kbit/s. A transcoding relay such as rtpengine offers G.711
	// under the b=AS that the caller gave for AMR, and many gateways give 64, without the headers.
	leastG711Kbps = 29
)

// A match is the speech format that both sides have settled on.
type match struct {
	// Format and packetTime are what the UE sends, within the peer's limits.
	codec.Format
	packetTime time.Duration
	fit        fit
	// theirs is the peer's format, completed by our terms.
	theirs            format
	offered, answered uint8
}

// A fit says how well the UE can send a format within the peer's limits.
type fit uint8

const (
	misfit fit = iota
	// lastResort is G.711 under a b=AS that cannot have been meant for it.
	lastResort
	// strained takes longer packets than ptime asks for.
	strained
	fits
)

// answerFormats lists the format, and telephone-event if that is offered at its rate.
func (s *Session) answerFormats(m *match, offered []format) []format {
	event, ok := eventIn(offered, m.Codec.ClockRate())
	if ok {
		event = eventFormat(event.payloadType, event.clockRate)
	}
	return s.settings.cache.restate(m, m.answered, event)
}

// choose picks from an offer the first of the formats that fit best, preferring the one in use.
func (s *Session) choose(offer *mediaLine) (match, error) {
	var best match
	refusal := errNoCommonCodec
	inUse := func(m *match) bool { return m.Codec == s.speech.Codec && m.OctetAligned == s.speech.OctetAligned }
	for _, f := range offer.formats {
		speech, ok := f.speech()
		if !ok || !slices.Contains(s.settings.Codecs, speech.Codec) ||
			speech.Codec.Adaptive() && !s.settings.Packing.allows(speech.OctetAligned) {
			continue
		}
		if speech.Codec == codec.EVS && s.settings.EVSClip != nil && !s.settings.EVSPrimary {
			f = f.completedBy(startInIOMode)
		}
		refusal = errCannotObey
		if m := s.fitTo(offer, f); m.fit > best.fit || m.fit == best.fit && inUse(&m) && !inUse(&best) {
			best = m
		}
	}
	if best.fit == misfit {
		return match{}, refusal
	}
	return best, nil
}

// agree finds in an answer the first of the offered formats that fit best. The answerer
// may number it in its own way (RFC 3264 6.1).
func (s *Session) agree(offer, answer *mediaLine) (match, error) {
	var best match
	refusal := errNoCommonCodec
	for _, f := range answer.formats {
		own, ok := counterpart(f, offer.formats)
		if !ok || f.meaning == nil {
			continue
		}
		refusal = errCannotObey
		if m := s.fitTo(answer, f.completedBy(own.terms())); m.fit > best.fit {
			best, best.offered = m, own.payloadType
		}
	}
	if best.fit == misfit {
		return match{}, refusal
	}
	return best, nil
}

// counterpart finds what the other side lists for a format of speech or of telephone
// events. One that both number alike comes first.
func counterpart(f format, others []format) (format, bool) {
	same := func(other format) bool {
		if f.meaning == nil || other.meaning == nil {
			return f.identity.isEvent() && f.identity == other.identity
		}
		return f.meaning.Codec == other.meaning.Codec && f.meaning.OctetAligned == other.meaning.OctetAligned
	}
	if other := numbered(others, f.payloadType); other != nil && same(*other) {
		return *other, true
	}
	if i := slices.IndexFunc(others, same); i >= 0 {
		return others[i], true
	}
	return format{}, false
}

// fitTo works out how to send a format of the peer's line. Its b=AS and maxptime are
// limits, while its ptime is a wish (RFC 3264 6.1), and so gives way to them.
func (s *Session) fitTo(line *mediaLine, f format) match {
	speech, ok := f.speech()
	if !ok {
		return match{}
	}
	m := match{Format: speech, theirs: f, offered: f.payloadType, answered: f.payloadType}
	step, isG711 := codec.FrameTime, speech.Codec == codec.PCMA || speech.Codec == codec.PCMU
	if isG711 {
		step /= 2
	}
	// Some peers write the packet times into the fmtp.
	longest := lowerLimit(maxPacketTime, lowerLimit(line.maxPtime, parseMilliseconds(f.parameter("maxptime"))))
	wanted := cmp.Or(line.ptime, parseMilliseconds(f.parameter("ptime")), codec.FrameTime)
	wanted = max(step, min(wanted, longest).Truncate(step))
	kbps := lowerLimit(line.kbps, line.sessionKbps)

	m.fit = fits
	for m.packetTime = wanted; m.packetTime <= longest; m.packetTime += step {
		m.Format, ok = speech.Within(kbps, m.packetTime, s.address.Addr().Is6())
		if ok || speech.Codec == codec.EVS && m.AllowsClip(s.settings.EVSClip) {
			return m
		}
		m.fit = strained
	}
	if isG711 && kbps >= leastG711Kbps && wanted <= longest {
		m.packetTime, m.fit = wanted, lastResort
		return m
	}
	return match{}
}

// lowerLimit is the lower of two limits, of which 0 is none.
func lowerLimit[T ~int | ~int64 | ~uint32](a, b T) T { return min(cmp.Or(a, b), cmp.Or(b, a)) }
