package capture

import (
	"regexp"
	"strconv"
	"strings"
)

// An escape is how a log writes a message on one line.
type escape struct {
	// end stands for the end of a line.
	end    string
	decode func(lead, text string) string
}

var escapes = []escape{
	{`\\n`, func(lead, text string) string { return unquote(lead, unquote(`"`, text)) }}, // JSON within JSON
	{`\n`, unquote},
	{"#012", replacing("#015", "\r", "#012", "\n", "#011", "\t")}, // rsyslog
	{"^J", replacing("^M", "\r", "^J", "\n")},                     // other syslogs
	{"<LF>", replacing("<CR>", "\r", "<LF>", "\n")},
	{" 0A ", replacing(" 0D ", "\r", " 0A ", "\n")}, // Kamailio's debug level
	{"\r", replacing("\r", "\r\n")},
	dotted,
}

// dotted is ngrep's, which has a dot for each byte that it cannot print.
var dotted = escape{"..", undot}

// escapeOf finds the escape in a text that begins with a start line: the first that a header field follows.
func escapeOf(text string) (found escape, ok bool) {
	text = text[:min(len(text), maxStartLine)]
	from, first := strings.Index(text, "SIP/2.0")+1, len(text)
	for _, e := range escapes {
		if i := strings.Index(text[from:], e.end); i >= 0 && i < first && isField(text[from+i+len(e.end):]) {
			found, first, ok = e, i, true
		}
	}
	return found, ok
}

func replacing(pairs ...string) func(lead, text string) string {
	replacer := strings.NewReplacer(pairs...)
	return func(_, text string) string { return replacer.Replace(text) }
}

// unquote reads the escapes of JSON, C and Python. If lead has opened a string, the text ends where that does.
func unquote(lead, text string) string {
	var quote byte
	if strings.HasSuffix(lead, `"`) || strings.HasSuffix(lead, "'") {
		quote = lead[len(lead)-1]
	}
	var out strings.Builder
	for text != "" && (quote == 0 || text[0] != quote) {
		if text[0] == '\\' && len(text) > 1 {
			if strings.IndexByte(`"'/`, text[1]) >= 0 {
				text = text[1:]
			} else if r, wide, rest, err := strconv.UnquoteChar(text, 0); err == nil {
				if text = rest; wide {
					out.WriteRune(r)
				} else {
					out.WriteByte(byte(r))
				}
				continue
			}
		}
		out.WriteByte(text[0])
		text = text[1:]
	}
	return out.String()
}

var (
	dotsBeforeField = regexp.MustCompile(`\.\.([A-Za-z][\w-]*:)`)
	dotsInSDP       = regexp.MustCompile(`\.\.([a-z]=|$)`)
)

// undot tells line ends from other dots by what follows them. That works in the header and in SDP, so it drops other bodies.
func undot(_, text string) string {
	var out strings.Builder
	for text = dotsBeforeField.ReplaceAllString(strings.TrimRight(text, " "), "\r\n$1"); text != ""; {
		header, body, whole := strings.Cut(text, "....")
		if out.WriteString(header); !whole {
			break
		}
		out.WriteString("\r\n\r\n")
		text = ""
		if next := findStart(body); next >= 0 {
			body, text = body[:next], body[next:]
		}
		if strings.HasPrefix(body, "v=") {
			out.WriteString(dotsInSDP.ReplaceAllString(body, "\r\n$1"))
		}
	}
	return out.String()
}
