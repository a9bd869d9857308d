package config

import "github.com/imsue/imsue/internal/base/enum"

// Video is the pictures beside the speech of a call. Media applies to it too.
type Video struct {
	// Enabled false leaves out the video feature tag, and declines video.
	Enabled bool `koanf:"enabled"`
	// Play is a byte stream (annex B of H.264 or H.265), and FrameRate its frames a second.
	Play      string `koanf:"play" path:"true"`
	FrameRate int    `koanf:"frame_rate" range:"1,60"`
	// AskUser makes video that the far end adds wait for an answer, as a call does.
	AskUser bool `koanf:"ask_user"`
	// CapabilityNegotiation accepts RTP/AVPF where an offer has it as a potential configuration (RFC 5939).
	CapabilityNegotiation bool `koanf:"capability_negotiation"`
	// DescribeRemoved keeps the attributes of the stream in the offer that removes it.
	DescribeRemoved bool `koanf:"describe_removed"`
	// KeepInMerge offers a conference video if one of the merged calls has it.
	KeepInMerge bool `koanf:"keep_in_merge"`
}

// VideoCodec is a codec for pictures.
type VideoCodec string

// The video codecs.
const (
	H264 VideoCodec = "H264"
	H265 VideoCodec = "H265"
)

func (VideoCodec) choices() enum.Set[string] { return enum.Names(H264, H265) }
