package core

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/ims/message"
)

func TestOnlyItsKeysOrderAMergeAndKeepItsVideo(t *testing.T) {
	for setting, want := range map[string]struct {
		// invites leave before any of them has been answered.
		invites int
		video   bool
	}{
		"profile=":                 {3, false},
		"call.ordered_merge=true":  {1, false},
		"video.keep_in_merge=true": {3, true},
	} {
		l := newLab(t, 1, withAKA)
		a, _ := l.registered(1, setting), l.registered(2)
		_, err := a.DialWith(numberB, ims.DialOptions{Video: true})
		l.succeeds(err)
		l.Run(3 * time.Second)
		l.call(l.registered(3), a.DefaultIdentity())
		invites := l.requestsOf(sip.INVITE)
		_, err = a.Conference(nil)
		l.succeeds(err)
		if len(*invites) != want.invites {
			t.Errorf("%s: %d INVITEs leave at once, want %d", setting, len(*invites), want.invites)
		}
		l.Run(5 * time.Second)
		toFactory := slices.IndexFunc(*invites, func(m *message.Message) bool { return strings.Contains(m.Get("To"), "conf-factory.") })
		if video := bytes.Contains((*invites)[toFactory].Body(), []byte("m=video")); video != want.video {
			t.Errorf("%s: the offer to the factory has video: %t", setting, video)
		}
	}
}
