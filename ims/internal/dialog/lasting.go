package dialog

import (
	"cmp"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/intern"
)

// A Lasting is a dialog that each UE of a fleet has for days and seldom uses, as that of a subscription.
// It keeps little: it shares the route set and the target with other UEs, and leaves From or
// To empty if that is only the UE's own URI with the tag.
type Lasting struct {
	Dialog
	own string
}

// StartLasting is Start for a Lasting.
func StartLasting(callID, tag, from, to, route string) Lasting {
	return Lasting{Start(callID, tag, from, to, route), from}
}

// Establish is that of a Dialog.
func (l *Lasting) Establish(m *message.Message) {
	l.Dialog.Establish(m)
	if l.local == l.ownWith(l.LocalTag) {
		l.local = ""
	}
	if l.remote == l.ownWith(l.RemoteTag) {
		l.remote = ""
		message.Detach(&l.CallID, &l.LocalTag, &l.RemoteTag) // the remote tag was a part of it
	}
	l.route, l.target = intern.String(l.route), intern.String(l.target)
}

// NewRequest is that of a Dialog.
func (l *Lasting) NewRequest(method sip.RequestMethod) *message.Message {
	whole := l.Dialog
	whole.local, whole.remote = cmp.Or(l.local, l.ownWith(l.LocalTag)), cmp.Or(l.remote, l.ownWith(l.RemoteTag))
	request := whole.NewRequest(method)
	l.Follow(&whole)
	return request
}

func (l *Lasting) ownWith(tag string) string { return "<" + l.own + ">;tag=" + tag }
