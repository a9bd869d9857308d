package ue_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ue"
)

func TestPlayRecordAndDTMF(t *testing.T) {
	dir := t.TempDir()
	frame := append([]byte{0x04}, bytes.Repeat([]byte{0x5a}, 33)...) // EVS at 13.2 kbit/s
	file := append([]byte("#!EVS_MC1.0\n\x00\x00\x00\x01"), bytes.Repeat(frame, 3)...)
	if err := os.WriteFile(filepath.Join(dir, "speech"), file, 0o600); err != nil {
		t.Fatal(err)
	}
	l := newLab(t, func(cfg *config.Config) {
		cfg.Media.Codecs, cfg.Media.Play, cfg.Media.RecordDir = []config.Codec{config.EVS}, []string{filepath.Join(dir, "speech")}, dir
	})
	out, in := l.connect()
	l.wantAudio(in, in)
	l.must(out.SendDTMF(l.ctx, "7#"))
	l.wantError(out.SendDTMF(l.ctx, "7x"), "DTMF takes")
	l.must(in.Hangup(l.ctx))
	media := in.Status().Media
	recording, err := os.ReadFile(media.Recording)
	if err != nil || !bytes.HasPrefix(recording, file) || media.DTMFReceived != "7#" || media.EstimatedMOS < 1 {
		t.Errorf("%v; %+v; recorded %x", err, media, recording)
	}

	l.cfg.Media.Play = []string{media.Recording, filepath.Join(dir, "speech")}
	l.wantError(ue.Check(l.cfg), "media.play: "+l.cfg.Media.Play[1]+": another file is for EVS")
}

func TestScenarioAssertions(t *testing.T) {
	for steps, failure := range map[string]string{
		"dial +15550000001, expect_state active, expect_audio, dtmf 1, hangup, expect_status 200": "",
		"dial +4912345, expect_status 404":                           "",
		"dial +15550000001, hold, expect_silence, expect_state held": "",
		"dial +4912345, expect_status 486":                           "found 404",
		"dial +15550000001, hangup, expect_audio":                    "found no valid RTP, and the call has ended",
		"dial +15550000001, hangup, expect_dtmf 12":                  `found ""`,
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
