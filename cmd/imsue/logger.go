package main

import (
	"io"
	"os"
	"slices"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/buffer"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/internal/view/trace"
)

func newLogger(settings config.Log, out io.Writer) *zap.Logger {
	return newLoggerThrough(settings, out, zapcore.Lock(zapcore.AddSync(out)))
}

// newDaemonLogger returns a logger that collects its lines while it is busy. They are written by flush at the latest.
func newDaemonLogger(settings config.Log, out io.Writer) (logger *zap.Logger, flush func()) {
	lines := &logBuffer{out: out}
	return newLoggerThrough(settings, out, lines), func() { _ = lines.Sync() } // there is nowhere to report it
}

func newLoggerThrough(settings config.Log, out io.Writer, through zapcore.WriteSyncer) *zap.Logger {
	layout := zap.NewProductionEncoderConfig()
	layout.EncodeTime = zapcore.ISO8601TimeEncoder
	encoder := zapcore.NewJSONEncoder(layout)
	if settings.Format == config.LogConsole || settings.Format == config.LogAuto && isTerminal(out) {
		layout.EncodeTime, layout.EncodeLevel = zapcore.TimeEncoderOfLayout("15:04:05.000"), zapcore.CapitalLevelEncoder
		layout.ConsoleSeparator = " "
		encoder = consoleEncoder{zapcore.NewConsoleEncoder(layout)}
	}
	level, _ := zapcore.ParseLevel(string(settings.Level)) // it has been validated
	return zap.New(zapcore.NewCore(encoder, through, level))
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// consoleEncoder puts a SIP message under its log line, as lines of its own.
type consoleEncoder struct{ zapcore.Encoder }

func (e consoleEncoder) Clone() zapcore.Encoder { return consoleEncoder{e.Encoder.Clone()} }

func (e consoleEncoder) EncodeEntry(entry zapcore.Entry, fields []zapcore.Field) (*buffer.Buffer, error) {
	i := slices.IndexFunc(fields, func(f zapcore.Field) bool { return f.Key == trace.MessageField })
	if i < 0 {
		return e.Encoder.EncodeEntry(entry, fields)
	}
	out, err := e.Encoder.EncodeEntry(entry, slices.Concat(fields[:i], fields[i+1:]))
	if err == nil {
		out.AppendString(indented(fields[i].String))
	}
	return out, err
}

// indented returns text from the wire as lines that cannot pass for ours.
func indented(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		out.WriteString("    " + trace.Plain(strings.TrimRight(line, "\r\n")) + "\n")
	}
	return out.String()
}
