package v18

import (
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// UEHoldsAndResumes is the body of 15.11 and its twins in part 1: 1 to 4 the hold, 5 to 8 the resumption,
// 9 and 10 the UE's release. Offer is as for C8.
func UEHoldsAndResumes(offer []rules.Rule) system.Procedure {
	return system.Join(
		system.Steps(system.AsksUser("1 (user)", system.Hold)), C8(system.Hold, offer),
		system.Steps(system.AsksUser("5 (user)", system.Resume)), C8(system.Resume, offer).NumberedFrom(5),
		UEReleases("9", "10"),
	)
}

// FarEndHoldsAndResumes is steps 1 to 8 of 15.12 and its twins. The argument is C9 or C9WithoutTags.
func FarEndHoldsAndResumes(c9 func(Holding) system.Procedure) system.Procedure {
	return system.Join(c9(Holds), c9(Resumes).NumberedFrom(5))
}
