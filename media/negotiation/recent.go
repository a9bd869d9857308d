package negotiation

import (
	"bytes"
	"slices"
)

// Where calls have no ports of their own, as in a load without media, they all exchange the same few
// descriptions. Those are made once, and stay in the processor's cache.

// recent keeps the last few values.
type recent[T any] struct {
	values [4]T
	oldest uint8
}

// replace returns the place of the oldest value.
func (r *recent[T]) replace() *T {
	r.oldest = (r.oldest + 1) % uint8(len(r.values))
	return &r.values[r.oldest]
}

// A parsedBody is a body of the peer's, from the line after o= on.
type parsedBody struct {
	text        []byte
	description *description
}

func (m *cache) parse(body []byte) (*description, error) {
	origin, usual := bytes.CutPrefix(body, []byte("v=0\r\no="))
	_, text, _ := bytes.Cut(origin, []byte("\n"))
	if !usual || len(text) == 0 || len(text) > maxShapeSize {
		return m.parseAnew(body)
	}
	for _, known := range m.theirs.values {
		if bytes.Equal(known.text, text) {
			return known.description, nil
		}
	}
	d, err := m.parseAnew(body)
	if err == nil {
		p := m.theirs.replace()
		p.text, p.description = append(p.text[:0], text...), d
	}
	return d, err
}

// draftWithSpeech has the m= lines of shape, in their order, all refused but speech. It holds until the next draft.
func (m *cache) draftWithSpeech(shape *description, speech mediaLine) *description {
	m.draft = description{lines: m.draft.lines[:0], audio: shape.audio}
	for i := range shape.lines {
		if i == shape.audio {
			m.draft.lines = append(m.draft.lines, speech)
		} else {
			m.draft.lines = append(m.draft.lines, shape.lines[i].refused())
		}
	}
	return &m.draft
}

// share returns a description that equals the draft, and never changes.
func (m *cache) share(draft *description) *description {
	i := slices.IndexFunc(m.own.values[:], func(d *description) bool {
		return d != nil && d.audio == draft.audio && d.speech().address == draft.speech().address && d.saysTheSame(draft)
	})
	if i >= 0 {
		return m.own.values[i]
	}
	d := draft.clone()
	*m.own.replace() = d
	return d
}
