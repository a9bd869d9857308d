package config

// Video is H.264 beside the speech of a call. Media applies to it too.
type Video struct {
	// Enabled false leaves out the video feature tag, and declines video.
	Enabled bool `koanf:"enabled"`
	// Play is a byte stream (H.264 annex B), and FrameRate its frames a second.
	Play      string `koanf:"play" path:"true"`
	FrameRate int    `koanf:"frame_rate" range:"1,60"`
}
