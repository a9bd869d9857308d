package main

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/ue"
)

func hasVideo(s ue.CallStatus) bool {
	return goesOn(s) && s.Video != nil && s.Video.State != ue.VideoRemoved
}

func lacksVideo(s ue.CallStatus) bool { return (isActive(s) || isHeld(s)) && !hasVideo(s) }

// streamVerb is hold or resume. A call fits by the state of its audio, or of its video.
func (c *ctl) streamVerb(name, short string, audioFits func(ue.CallStatus) bool, video ue.VideoState) *cobra.Command {
	var stream string
	fits := func(s ue.CallStatus) bool {
		return ue.Stream(stream) != ue.VideoStream && audioFits(s) || ue.Stream(stream) != ue.AudioStream && hasVideo(s) && s.Video.State == video
	}
	cmd := c.verb(name+" [CALL]", short, arguments(0, 1), func(ctx context.Context, args []string) error {
		body, err := json.Marshal(map[string]string{"stream": stream})
		if err != nil {
			return err
		}
		return c.onCall(name, fits, body)(ctx, args)
	}, "", "1-2 --stream video")
	cmd.ValidArgsFunction = c.completeCalls(fits)
	cmd.Flags().StringVar(&stream, "stream", "", "only this `stream`: audio or video")
	_ = cmd.RegisterFlagCompletionFunc("stream", // the flag is there
		cobra.FixedCompletions([]cobra.Completion{string(ue.AudioStream), string(ue.VideoStream)}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

// withOrWithoutVideo continues the state of a call, with what tells whether a verb fits it.
func withOrWithoutVideo(s ue.CallStatus) string {
	switch {
	case !isAnswered(s):
		return ""
	case !hasVideo(s):
		return ", without video"
	case s.Video.State == ue.VideoHeld:
		return ", with video on hold"
	default:
		return ", with video"
	}
}

// describeVideo continues the state of a call.
func describeVideo(v *ue.Video) string {
	if v == nil {
		return ""
	}
	state := string(v.State)
	if v.HeldByPeer {
		state += ", held by the far end"
	}
	return fmt.Sprintf("; video %s (%d frames sent, %d received)", state, v.FramesSent, v.FramesReceived)
}
