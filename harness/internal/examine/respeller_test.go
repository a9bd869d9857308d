package examine

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// A respeller writes messages in other ways that RFC 3261 7.3.1, 19.1.4 and 25.1 make equivalent.
type respeller struct{ *rand.Rand }

var (
	compactNames = map[string]string{
		"Accept-Contact": "a", "Referred-By": "b", "Content-Type": "c", "From": "f", "Call-ID": "i", "Supported": "k", "Content-Length": "l",
		"Contact": "m", "Event": "o", "Refer-To": "r", "To": "t", "Via": "v", "Session-Expires": "x",
	}
	addressHeaders = strings.Fields("From To Contact Route Record-Route P-Preferred-Identity Referred-By Refer-To Accept-Contact")
	numberHeaders  = strings.Fields("Expires Max-Forwards Content-Length CSeq RSeq RAck Min-SE Session-Expires")
	// setHeaders are lists of tokens in any order and any letter case.
	setHeaders = strings.Fields("Supported Require Proxy-Require Unsupported Accept Recv-Info P-Early-Media Security-Client Security-Verify")
	// tokenHeaders have one such token.
	tokenHeaders = strings.Fields("Content-Type Content-Disposition Info-Package Subscription-State P-Access-Network-Info Geolocation-Routing")

	sipURI     = regexp.MustCompile(`^sip:(?:([^@]+)@)?(\[[^]]+]|[^:;?]+)(:\d+)?((?:;[^?]*)?)(\?.*)?$`)
	viaHop     = regexp.MustCompile(`^SIP/2\.0/(\w+) (\[[^]]+]|[^:]+)(:\d+)?$`)
	anyNumbers = regexp.MustCompile(`\d+`)
)

func (r respeller) pick(ways ...string) string { return ways[r.IntN(len(ways))] }

func (r respeller) anyCase(text string) string {
	return r.pick(text, strings.ToUpper(text), strings.ToLower(text))
}

func (r respeller) shuffled(parts []string) []string {
	r.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	return parts
}

func (r respeller) padded(numbers string) string {
	return anyNumbers.ReplaceAllStringFunc(numbers, func(n string) string { return r.pick("", "0", "00") + n })
}

func (r respeller) message(data []byte) []byte {
	head, body, _ := strings.Cut(string(data), "\r\n\r\n")
	if head == "" { // a keep-alive
		return data
	}
	lines := strings.Split(head, "\r\n")
	if start := strings.Fields(lines[0]); start[0] != "SIP/2.0" {
		lines[0] = start[0] + " " + r.uri(start[1]) + " " + start[2]
	}
	for i, line := range lines[1:] {
		name, value, _ := strings.Cut(line, ": ")
		lines[i+1] = r.header(name, value)
	}
	return []byte(strings.Join(lines, "\r\n") + "\r\n\r\n" + body)
}

func (r respeller) header(name, value string) string {
	row := func() string {
		spelt := r.anyCase(name)
		if short := compactNames[name]; short != "" {
			spelt = r.pick(spelt, r.anyCase(short))
		}
		return spelt + r.pick(": ", ":", " :  ", ":\r\n ")
	}
	if strings.HasSuffix(name, "Authorization") {
		return row() + r.credentials(value)
	}
	if !slices.Contains(slices.Concat(addressHeaders, numberHeaders, setHeaders, tokenHeaders, []string{"Via"}), name) {
		return row() + value
	}
	entries := slices.Collect(message.Split(value, ','))
	if slices.Contains(setHeaders, name) {
		r.shuffled(entries)
	}
	text := row()
	for i, entry := range entries {
		if i > 0 {
			text += r.pick(",", " , ", "\r\n"+row())
		}
		text += r.entry(name, entry)
	}
	return text
}

func (r respeller) entry(header, entry string) string {
	parts := slices.Collect(message.Split(entry, ';'))
	text := parts[0]
	switch name, uri, isAddress := strings.Cut(text, "<"); {
	case isAddress:
		text = name + "<" + r.uri(strings.TrimSuffix(uri, ">")) + ">"
	case header == "Via":
		hop := viaHop.FindStringSubmatch(text)
		text = r.pick("SIP/2.0/", "SIP / 2.0 / ") + r.anyCase(hop[1]) + r.pick(" ", "  ") + r.hostPort(hop[2], hop[3])
	case slices.Contains(numberHeaders, header):
		text = strings.ReplaceAll(r.padded(text), " ", r.pick(" ", "  "))
	case !slices.Contains(addressHeaders, header):
		text = r.anyCase(text)
	}
	for _, param := range r.shuffled(parts[1:]) {
		name, value, hasValue := strings.Cut(param, "=")
		switch name {
		case "expires", "spi-c", "spi-s", "port-c", "port-s":
			value = r.padded(value)
		case "alg", "ealg", "prot", "mod", "refresher":
			value = r.anyCase(value)
		case "q":
			value += r.pick("", "0")
		case "+g.3gpp.icsi-ref":
			value = strings.ReplaceAll(value, "%3A", r.pick("%3A", "%3a"))
		case "utran-cell-id-3gpp":
			value = r.pick(value, `"`+value+`"`)
		}
		if text += r.pick(";", " ; ") + r.anyCase(name); hasValue {
			text += r.pick("=", " = ") + value
		}
	}
	return text
}

func (r respeller) uri(text string) string {
	parts := sipURI.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	text = r.anyCase("sip:")
	if user := parts[1]; user != "" {
		if last := len(user) - 1; !strings.Contains(user, "%") {
			user = r.pick(user, fmt.Sprintf("%s%%%02x", user[:last], user[last]))
		}
		text += user + "@"
	}
	text += r.hostPort(parts[2], parts[3])
	for _, param := range r.shuffled(slices.Collect(message.Split(parts[4], ';'))) {
		text += ";" + r.anyCase(param)
	}
	return text + parts[5]
}

func (r respeller) hostPort(host, port string) string {
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	if err == nil && port == ":5060" {
		port = r.pick(port, "")
	}
	if address.Is6() {
		host = r.pick(host, "["+address.StringExpanded()+"]")
	}
	return r.anyCase(host) + r.padded(port)
}

// credentials leaves alone the values that go into the digest.
func (r respeller) credentials(value string) string {
	scheme, list, _ := strings.Cut(value, " ")
	params := r.shuffled(slices.Collect(message.Split(list, ',')))
	for i, param := range params {
		name, value, _ := strings.Cut(param, "=")
		if name == "algorithm" || name == "qop" {
			value = r.pick(value, `"`+value+`"`)
		}
		params[i] = r.anyCase(name) + r.pick("=", " = ") + value
	}
	return r.anyCase(scheme) + " " + strings.Join(params, r.pick(",", " , "))
}
