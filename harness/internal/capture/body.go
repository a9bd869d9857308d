package capture

import (
	"mime"
	"regexp"
	"slices"
	"strings"
)

// readBody takes the body from the lines after the header, and returns how many it has used.
// If the lines are untouched, their bytes are those of the file.
func (d *draft) readBody(lines []line, untouched bool) (n int) {
	length, hasLength := d.declaredLength()
	kind, params, _ := mime.ParseMediaType(d.get("Content-Type", "c")) // a kind that cannot be read is any text
	if length == 0 && d.get("Content-Type", "c") == "" {
		return 0
	}
	// end is the number of lines that the body has by its own grammar.
	var end int
	switch {
	case strings.HasPrefix(kind, "application/vnd.3gpp") && strings.HasSuffix(kind, ".sms"), kind == "application/octet-stream", kind == "application/isup":
		return d.readBinary(lines, length, untouched)
	case kind == "application/sdp":
		end = endOfSDP(lines)
	case strings.HasPrefix(kind, "multipart/"):
		end = 1 + slices.IndexFunc(lines, func(l line) bool { return strings.HasPrefix(l.text, "--"+params["boundary"]+"--") })
	case strings.HasSuffix(kind, "xml"):
		end = endOfXML(lines)
	default:
		if n = d.fit(lines, 1, len(lines), length); n == 0 && (length > 0 || !hasLength) {
			d.loss = LostBody
		}
		return n
	}
	if end == 0 && hasLength && length == 0 {
		return 0
	}
	// Blank lines after it may be its own. After SDP, they could also make up for the end of a line that is cut off.
	most := end
	for end > 0 && most < len(lines) && lines[most].isBlank() && (kind != "application/sdp" || lines[most].hasCR() && lines[end-1].crs == lines[0].crs) {
		most++
	}
	if n = d.fit(lines, end, most, length); n > 0 {
		return n
	}
	if untouched && d.fitsAll(lines, length) { // it is malformed, and the sender's fault
		return len(lines)
	}
	d.body, d.loss = joinLines(lines[:end], "\r\n"), LostLength
	if end == 0 || len(d.body) < length || kind == "application/sdp" && endsOddly(lines, end) {
		d.loss = LostBody
	}
	return end
}

// fit looks for a body of the declared length that has from least to most lines. It returns their number, or 0.
// The lines may have had their ends changed, and the last may have had none.
func (d *draft) fit(lines []line, least, most, length int) int {
	var size, crs int
	for i, l := range lines[:most] {
		size, crs = size+len(l.text), crs+l.crs
		if n := i + 1; n >= least && length > 0 {
			// A log may close a bracket or a quote after the message.
			closers := len(l.text) - len(strings.TrimRight(l.text, `]"'`))
			isClosed := closers > 0 && crs > 0 && !l.hasCR()
			for _, form := range [...]struct {
				end        string
				size, last int
			}{{"\r\n", size + 2*n, 2}, {"\n", size + n, 1}, {"", size + crs + n, l.crs + 1}} {
				if form.end == "" && lines[0].crs > 1 { // Windows has added CRs
					break
				}
				if over := form.size - length; over == 0 && !isClosed || over == form.last || over == form.last+closers {
					d.body = joinLines(lines[:n], form.end)[:length]
					return n
				}
			}
		}
		if size > length {
			break
		}
	}
	return 0
}

// fitsAll takes all that is left of a file, if that has the declared length.
func (d *draft) fitsAll(lines []line, length int) bool {
	all := joinLines(lines, "")
	if length == 0 || len(all) != length && len(all) != length+len("\n") || !lines[len(lines)-1].last {
		return false
	}
	d.body = all[:length]
	return true
}

// joinLines ends each line with end, or as it ended in the file if end is empty.
func joinLines(lines []line, end string) string {
	var out strings.Builder
	for _, l := range lines {
		if end == "" {
			out.WriteString(l.raw() + "\n")
		} else {
			out.WriteString(l.text + end)
		}
	}
	return out.String()
}

// readBinary trusts a body only if it still has its control bytes and its length. Logs write dots for such bytes,
// replace those that are not UTF-8, or stop at the first zero.
func (d *draft) readBinary(lines []line, length int, untouched bool) (n int) {
	switch {
	case length == 0 && d.index("Content-Length", "l") >= 0:
		return 0
	case untouched && d.fitsAll(lines, length):
		n = len(lines)
	case len(lines) > 0 && len(lines[0].raw()) == length:
		d.body, n = lines[0].raw(), 1
	}
	hasControl := strings.ContainsFunc(d.body, func(r rune) bool { return r < '\t' })
	if !hasControl || strings.Contains(d.body, "\uFFFD") {
		d.body, d.loss = "", LostBody
	}
	return n
}

func isSDPLine(text string) bool {
	return len(text) >= 2 && 'a' <= text[0] && text[0] <= 'z' && text[1] == '='
}

// endsOddly reports whether SDP lacks only its last CR, or goes on after a line that is none of its own.
func endsOddly(lines []line, end int) bool {
	return lines[0].hasCR() && !lines[end-1].hasCR() || end+1 < len(lines) && isSDPLine(lines[end+1].text)
}

func endOfSDP(lines []line) int {
	if end := slices.IndexFunc(lines, func(l line) bool { return !isSDPLine(l.text) }); end >= 0 {
		return end
	}
	return len(lines)
}

var xmlElement = regexp.MustCompile(`<([A-Za-z][\w:.-]*)`)

// endOfXML finds the line that closes the root element. It returns 0 if there is none.
func endOfXML(lines []line) int {
	for i, l := range lines {
		if root := xmlElement.FindStringSubmatch(l.text); root != nil {
			if end := slices.IndexFunc(lines[i:], func(l line) bool { return strings.Contains(l.text, "</"+root[1]+">") }); end >= 0 {
				return i + end + 1
			}
			if _, rest, _ := strings.Cut(l.text, root[0]); !strings.Contains(rest, "<") && strings.HasSuffix(l.text, "/>") {
				return i + 1
			}
			break
		}
	}
	return 0
}
