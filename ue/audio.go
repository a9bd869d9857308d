package ue

import (
	"fmt"
	"net/url"
	"os"

	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/media/stream"
	"github.com/imsue/imsue/ue/device"
	"github.com/imsue/imsue/ue/internal/audiofile"
)

// openAudio does the file work that a device may not do itself.
func (f *Fleet) openAudio(clips map[codec.Codec][]codec.Frame) (device.Audio, error) {
	audio, media := device.Audio{Clips: clips}, &f.config.Media
	if media.RecordDir == "" {
		return audio, nil
	}
	if err := os.MkdirAll(media.RecordDir, 0o750); err != nil {
		return audio, fmt.Errorf("media.record_dir: %w", err)
	}
	audio.Record = func(ue, call string, c codec.Codec, failed func(error)) (stream.Tape, string) {
		tape, err := audiofile.Create(media.RecordDir, url.PathEscape(ue)+"_"+call, c, failed)
		if err != nil {
			failed(err)
			return nil, ""
		}
		return tape, tape.Path()
	}
	return audio, nil
}
