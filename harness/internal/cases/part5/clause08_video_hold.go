package part5

import (
	"github.com/imsue/imsue/config"
	v18 "github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(videoHold) }

func videoHold() []system.Case {
	video := v18.VideoOf(config.VoNR)
	return system.Suite(5, config.VoNR,
		videoCase(video, system.Case{
			ID: "8.27", Title: "MO video call hold", Needs: []rules.Capability{rules.PCHold}, Catches: map[string]string{"never-hold-video": "2"},
			Steps: system.Sequence(video.Setup(), video.HeldByUE(), v18.C32().NumberedFrom(11)),
		}),
		videoCase(video, system.Case{
			ID: "8.29", Title: "MT video call hold", Needs: []rules.Capability{rules.PCHold}, Catches: map[string]string{"never-hold-video": "3"},
			Steps: system.Sequence(video.Setup(), v18.FarEndHoldsAndResumes(v18.C9WithoutTags), v18.C32().NumberedFrom(9)),
		}),
	)
}
