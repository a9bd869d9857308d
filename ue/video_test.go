package ue_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/media/h264"
	"github.com/imsue/imsue/ue"
)

func TestVideoCall(t *testing.T) {
	l := newLab(t, func(cfg *config.Config) { cfg.Media.RecordDir = t.TempDir() })
	out, err := l.a.DialWith(l.ctx, numberB, ue.DialOptions{Video: true})
	l.must(err)
	in, err := l.b.Incoming(l.ctx)
	l.must(err)
	l.eventually("video", func() bool { return in.Status().Video.FramesReceived > 0 && out.Status().Video.FramesReceived > 0 })

	l.must(out.HoldStream(l.ctx, ue.VideoStream))
	if own, peer := out.Status(), in.Status(); own.State != ue.Active || own.Video.State != ue.VideoHeld || peer.HeldByPeer || !peer.Video.HeldByPeer {
		t.Errorf("with video on hold: %+v and %+v", own.Video, peer.Video)
	}
	l.wantError(out.HoldStream(l.ctx, "text"), `"audio" or "video"`)
	l.must(in.RemoveVideo(l.ctx))
	l.wantError(out.ResumeStream(l.ctx, ue.VideoStream), "has no video")
	l.must(in.Hangup(l.ctx))

	video := in.Status().Video
	recording, err := os.ReadFile(video.Recording)
	if err != nil || video.State != ue.VideoRemoved || !bytes.HasPrefix(recording, h264.BuiltIn().Frames[0].Data) {
		t.Errorf("%v; %+v; recorded %.40x", err, video, recording)
	}
	l.cfg.Video.Play = in.Status().Media.Recording
	l.wantError(ue.Check(l.cfg), filepath.Base(l.cfg.Video.Play)+": it is no H.264 byte stream")
}

func TestVideoInScenarios(t *testing.T) {
	for steps, failure := range map[string]string{
		"dial_video +15550000001, expect_video, hold video, expect_state active, resume": "",
		"dial +15550000001, add_video, expect_video, remove_video, hold video":           "step 5 (hold: \"video\"): the call has no video",
		"dial +15550000001, hangup, expect_video":                                        "found no video",
	} {
		t.Run(steps, func(t *testing.T) {
			t.Parallel()
			l := labForScenario(t, nil)
			_, done := play(l.ctx, l, steps)
			if err := <-done; failure != "" {
				l.wantError(err, failure)
			} else {
				l.must(err)
			}
		})
	}
}
