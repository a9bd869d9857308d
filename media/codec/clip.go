package codec

import (
	"embed"
	"fmt"
	"slices"
	"sync"
)

// The files are made by scripts/make-clips. An AMR file holds the clip once in
// each mode, one after the other.
//
//go:embed clips
var clipFiles embed.FS

var clips = map[Codec]func() [][]Frame{
	AMRWB: lazyClip(AMRWB, "clips/speech.awb"),
	AMR:   lazyClip(AMR, "clips/speech.amr"),
	PCMA:  lazyClip(PCMA, "clips/speech.alaw"),
	PCMU:  lazyClip(PCMU, "clips/speech.ulaw"),
}

// Clip returns the built-in speech in one mode. It is as long in every mode,
// and must not be changed. There is no encoder for EVS, so it gets that of AMR-WB.
func Clip(c Codec, mode uint8) []Frame {
	if c == EVS {
		c = AMRWB
	}
	return clips[c]()[mode]
}

func lazyClip(c Codec, name string) func() [][]Frame {
	return sync.OnceValue(func() [][]Frame {
		file, err := clipFiles.ReadFile(name)
		if err == nil && !c.Adaptive() {
			return [][]Frame{splitG711(file)}
		}
		frames, err := c.readStorage(file)
		if err != nil {
			panic(fmt.Sprintf("built-in clip %s: %v", name, err))
		}
		return slices.Collect(slices.Chunk(frames, len(frames)/int(c.speechModes())))
	})
}
