package trace

import (
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/imsue/imsue/internal/platform/event"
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
	sampled := sampled(logger)
	return bus.Listen(kinds, func(e event.Event) {
		if dropped, ok := e.Detail.(event.Dropped); ok {
			logDropped(sampled, dropped)
		} else if level := levelOf(e.Detail); logger.Core().Enabled(level) {
			logger.Log(level, Describe(e.Detail), fieldsOf(e)...)
		}
	})
}

// sampled is for what anyone can cause, and so must not be able to fill a disk.
func sampled(logger *zap.Logger) *zap.Logger {
	return logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 20, 10000)
	}))
}

func logDropped(logger *zap.Logger, d event.Dropped) {
	if d.Cause != event.UnknownSPI {
		logger.Warn("dropped a packet", zap.Stringer("from", d.Flow.Remote), zap.String("cause", string(d.Cause)), zap.String("detail", shorten(d.Detail)))
	}
}

func fieldsOf(e event.Event) (fields []zap.Field) {
	if e.Source != "" {
		fields = append(fields, zap.String("ue", e.Source))
	}
	if sip, ok := e.Detail.(event.SIP); ok {
		fields = append(fields, zap.String(MessageField, strings.ToValidUTF8(string(sip.Data), "\uFFFD")))
	}
	return fields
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
	case event.MSD:
		if d.State == event.MSDRejected || d.State == event.MSDUnacknowledged {
			return zap.WarnLevel
		}
	case event.SMS:
		if d.Err != nil || d.Missing > 0 {
			return zap.WarnLevel
		}
	case event.Call:
		if d.Direction == event.Outgoing && d.End.Code >= 300 && d.End.Code != 487 {
			return zap.WarnLevel
		}
	}
	return zap.InfoLevel
}
