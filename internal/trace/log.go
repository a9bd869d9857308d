package trace

import (
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/imsue/imsue/internal/event"
)

// MessageField is the log field that holds a whole SIP message.
const MessageField = "message"

// Log writes a bus's events to a logger, until stop. SIP messages are logged at
// debug level, and cost nothing above it.
func Log(bus *event.Bus, logger *zap.Logger) (stop func()) {
	kinds := event.AllKinds
	if !logger.Core().Enabled(zap.DebugLevel) {
		kinds &^= event.KindSIP | event.KindMedia
	}
	// Anyone can send bad packets, so they must not be able to fill a disk.
	sampled := logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 20, 10000)
	}))
	return bus.Listen(kinds, func(e event.Event) {
		if dropped, ok := e.Detail.(event.Dropped); ok {
			if dropped.Cause == event.UnknownSPI {
				return
			}
			sampled.Warn("dropped a packet", zap.Stringer("from", dropped.Flow.Remote),
				zap.String("cause", string(dropped.Cause)), zap.String("detail", dropped.Detail))
			return
		}
		fields := []zap.Field{zap.String("ue", e.Source)}
		if e.Source == "" {
			fields = nil
		}
		if sip, ok := e.Detail.(event.SIP); ok {
			fields = append(fields, zap.String(MessageField, strings.ToValidUTF8(string(sip.Data), "\uFFFD")))
		}
		logger.Log(levelOf(e.Detail), Describe(e.Detail), fields...)
	})
}

func levelOf(detail event.Detail) zapcore.Level {
	switch d := detail.(type) {
	case event.SIP, event.Media:
		return zap.DebugLevel
	case event.Notice:
		return zap.WarnLevel
	case event.Registration:
		if d.State == event.Failed {
			return zap.ErrorLevel
		}
		if d.Err != nil {
			return zap.WarnLevel
		}
	case event.Call:
		if d.Direction == event.Outgoing && d.End.Code >= 300 && d.End.Code != 487 {
			return zap.WarnLevel
		}
	}
	return zap.InfoLevel
}
