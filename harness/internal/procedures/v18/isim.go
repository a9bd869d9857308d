package v18

import "github.com/imsue/imsue/harness/internal/system"

// NotifiesOldIdentitiesEnded is the NOTIFY that ends the registration after a refresh of the ISIM, and the UE's 200.
// Unlike NotifiesDeactivated it repeats the first version, and has neither GRUUs nor the last identity.
func NotifiesOldIdentitiesEnded(first string) []system.Step {
	return notifiesRegInfo(first, subscriptionTerminated, func(ss *system.System) reginfo {
		ended := registrations(ss, "terminated", "deactivated")[:3]
		for i := range ended {
			ended[i].Contact.contactGRUUs = nil
		}
		return reginfo{State: "full", Registrations: ended}
	})
}
