package capture

import (
	"regexp"
	"strings"
)

// A line is one line of text, without its end.
type line struct {
	text   string
	number int
	// crs counts the CRs before its LF. They tell a message's own lines from a log's, where the log has kept them.
	crs int
	// entry is what logcat or syslog has put before it.
	entry string
	// first is set if only blank lines come before it in the file, and last if nothing comes after it.
	first, last bool
}

func newLine(text string, number int) line {
	trimmed := strings.TrimRight(text, "\r")
	return line{text: trimmed, number: number, crs: len(text) - len(trimmed)}
}

func (l line) isBlank() bool { return strings.TrimSpace(l.text) == "" }

func (l line) hasCR() bool { return l.crs > 0 }

// raw is the line as it was, but for its LF.
func (l line) raw() string { return l.text + strings.Repeat("\r", l.crs) }

// joined is l and the line that continues it.
func (l line) joined(rest line) line {
	l.text, l.crs = l.text+rest.text, max(l.crs, rest.crs)
	return l
}

const logcatTime = `(?:\d{4}-)?\d\d-\d\d \d\d:\d\d:\d\d\.\d+ +`

// entryStarts are how logs with many writers begin each line. The group names the writer.
var entryStarts = []*regexp.Regexp{
	// logcat -v threadtime
	regexp.MustCompile(`^` + logcatTime + `((?:\w+ +)?\d+ +\d+ [VDIWEF] .*?):(?: |$)`),
	// logcat -v time and -v brief
	regexp.MustCompile(`^(?:` + logcatTime + `)?([VDIWEF]/[^(]*\( *\d+\)):(?: |$)`),
	// Android Studio
	regexp.MustCompile(`^` + logcatTime + `(\d+-\d+(?:/\S+ [VDIWEF]/.*?:| +\S+ +\S+ +[VDIWEF] ))(?: |$)`),
	// syslog and journalctl
	regexp.MustCompile(`^(?:[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:[\d.]+|\d{4}-\d\d-\d\dT\S+) (\S+ [^\s\[]+\[\d+\]):(?: |$)`),
	// docker compose logs
	regexp.MustCompile(`^([a-z][\w.-]*) +\|(?: |$)`),
}

// cutEntry moves the beginning of a log's entry from the text to l.entry, and returns who wrote it.
func (l *line) cutEntry() (writer string, ok bool) {
	const maxEntry = 200
	head := l.text[:min(len(l.text), maxEntry)]
	for _, start := range entryStarts {
		if match := start.FindStringSubmatch(head); match != nil {
			l.entry, l.text = match[0], l.text[len(match[0]):]
			return match[1], true
		}
	}
	return "", false
}

var (
	// startLine is a request line or a status line, anywhere in a line. The group is the method.
	startLine = regexp.MustCompile(`([A-Z]{3,}) <?[A-Za-z]+:\S+ SIP/2\.0|SIP/2\.0 [1-6]\d\d\b`)
	// knownMethod finds the method after other capitals, such as the bytes of a UDP header in tcpdump -A.
	knownMethod = regexp.MustCompile(`(?:PRACK|ACK|BYE|CANCEL|INFO|INVITE|MESSAGE|NOTIFY|OPTIONS|PUBLISH|REFER|REGISTER|SUBSCRIBE|UPDATE)$`)
	// quoting is a header field whose text may quote a start line.
	quoting = regexp.MustCompile(`\b(?:Warning: *\d{3} |Reason: *[\w.]+ *;|Subject: )`)
)

// findStart returns where a message begins in a line, or -1.
func findStart(text string) int {
	if !strings.Contains(text, "SIP/2.0") {
		return -1
	}
	match := startLine.FindStringSubmatchIndex(text)
	if match == nil || quoting.MatchString(text[:match[0]]) {
		return -1
	}
	if match[2] > 0 {
		if known := knownMethod.FindStringIndex(text[match[2]:match[3]]); known != nil {
			return match[2] + known[0]
		}
	}
	return match[0]
}
