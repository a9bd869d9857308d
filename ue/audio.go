package ue

import (
	"fmt"
	"net/url"
	"os"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/media/stream"
	"github.com/imsue/imsue/ue/device"
	"github.com/imsue/imsue/ue/internal/audiofile"
)

func loadClips(media *config.Media) (map[codec.Codec][]codec.Frame, error) {
	clips, err := audiofile.Load(media.Play)
	if err != nil {
		return nil, fmt.Errorf("%w: media.play: %w", config.ErrInvalid, err)
	}
	return clips, nil
}

// openAudio does the file work that a device may not do itself.
func (f *Fleet) openAudio() (audio device.Audio, err error) {
	media := &f.config.Media
	if audio.Clips, err = loadClips(media); err != nil || media.RecordDir == "" {
		return audio, err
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
