package conformance

import (
	"fmt"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/internal/event"
)

// The tests beside the cases script what else a network does, in the same steps.

func play(t *testing.T, settings []string, parts ...[]Step) {
	t.Helper()
	if err := Run(Case{Settings: settings, Steps: sequence(parts...)}, Options{}); err != nil {
		t.Error(err)
	}
}

func set(settings ...string) []string { return settings }

// shows checks what the user sees.
func shows(wanted string, read func(*system) string) Step {
	return user("shows "+wanted, func(ss *system) error {
		if found := read(ss); !strings.Contains(found, wanted) {
			return fmt.Errorf("%s", found)
		}
		return nil
	})
}

func callShows(wanted string) Step {
	return shows(wanted, func(ss *system) string {
		info := ss.call().Info()
		if info.State != event.Ended {
			return string(info.State)
		}
		return fmt.Sprint("ended ", info.End.By, " ", info.End.Code, " ", info.End.Reason)
	})
}

func registrationShows(wanted string) Step {
	return shows(wanted, func(ss *system) string {
		status := ss.ue.Registration()
		return fmt.Sprint("<", status.State, "> ", status.Err)
	})
}

func terminatingC11() []Step {
	return sequence(steps(inviteC11("C.11/1")), progressC11(),
		steps(ueResponds("C.11/12", sip.StatusOK, sip.INVITE), ssSends("C.11/13", sip.ACK)))
}

func ueReleases() []Step {
	return steps(user("hangup", hangsUp), ueSends("BYE", sip.BYE), ssResponds("200 BYE", sip.StatusOK, sip.BYE))
}
