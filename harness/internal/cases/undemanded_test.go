package cases_test

import (
	"regexp"
	"slices"

	"github.com/imsue/imsue/harness/internal/system"
)

// An exemption has lines that the UE sends and TS 34.229-3 V18.1.0 does not demand.
type exemption struct{ kinds, lines, cases, except *regexp.Regexp }

// free takes patterns for the start of a message's kind, and for the whole name of a line.
func free(kinds, lines string) exemption {
	return exemption{regexp.MustCompile("^(" + kinds + ")"), regexp.MustCompile("^(" + lines + ")$"), regexp.MustCompile(""), regexp.MustCompile("^$")}
}

// in limits an exemption to the cases whose IDs match.
func (e exemption) in(ids string) exemption {
	e.cases = regexp.MustCompile("^(" + ids + ")$")
	return e
}

// exceptIn leaves out the cases whose IDs match.
func (e exemption) exceptIn(ids string) exemption {
	e.except = regexp.MustCompile("^(" + ids + ")$")
	return e
}

func isUndemanded(c system.Case, kind, line string) bool {
	covers := func(e exemption) bool {
		return e.lines.MatchString(line) && e.kinds.MatchString(kind) && e.cases.MatchString(c.ID) && !e.except.MatchString(c.ID)
	}
	return slices.ContainsFunc(undemanded, covers) && !slices.ContainsFunc(revoked, covers)
}

// revoked has the exemptions that do not hold in the cases that are about those very lines.
var revoked = []exemption{
	free(`re-INVITE|UPDATE$|200 to`, "Session-Expires").in(`22\.\d|7\.(2[7-9]|3[0-4])`),
	free("INVITE for emergency", "P-Preferred-Identity").exceptIn(`19\.1\.6`),
	free("INVITE for emergency with EmergencyCallData", "Accept|part 2 Content-Disposition"),
	free(`re-INVITE|200 to re-INVITE`, `\w+ a=sendrecv`).in(`15\.1[12]|G\.15\.1[12]|8\.2[68]`),
}

const (
	anyMessage = ""
	response   = `\d`
	// laterSDP is every SDP but a first offer.
	laterSDP = `\d|re-INVITE|PRACK|UPDATE|ACK`
)

// undemanded is all that may be deleted unnoticed. The test system may still check some of it.
var undemanded = []exemption{
	// The suite ignores a header that its default message does not list.
	free(anyMessage, "User-Agent|Server|Allow|Allow-Events|Session-ID|P-Preferred-Identity|Reason|Cellular-Network-Info"),
	free(anyMessage, "Content-Length"), // over UDP; without it, a message over TCP cannot be framed
	free(anyMessage, "Session-Expires|Min-SE"),

	free("(first |de-)?REGISTER", "Expires"), // the Contact's parameter will do
	free("first REGISTER", "P-Access-Network-Info"),
	free("de-REGISTER", "Supported"),
	free("SUBSCRIBE to reg", "Accept"),
	free("SUBSCRIBE", "Supported"),
	free("un-SUBSCRIBE", "Route( .)?|Max-Forwards|Accept|Supported|Require|Proxy-Require|Security-Verify|P-Access-Network-Info"),

	free("re-INVITE", "Require|Proxy-Require|Accept|Accept-Contact|P-Preferred-Service|P-Early-Media"),
	free("PRACK|ACK", "Proxy-Require|Security-Verify|Supported|Contact"),
	free("PRACK$|ACK", "Require"),
	free("ACK", "P-Access-Network-Info"),
	free("UPDATE|BYE", "Supported"),

	// Of the offer in C.22, the suite only looks at the stream's b=AS, and for either of AMR-WB and AMR.
	free("INVITE for emergency", `session b=AS|audio (b=R[SR]|a=.*)`),
	free("INVITE for emergency", "Accept|Accept-Contact|P-Preferred-Service|part 2 Content-Disposition"),

	free("INVITE", `audio a=(rtpmap|fmtp) EVS.*`).in(`10\.6`), // it takes the offer of C.21
	free("INFO with EmergencyCallData", "Route( .)?|Require|Proxy-Require|Security-Verify|P-Access-Network-Info"),
	free("UPDATE with a location", "part 2 Content-Disposition|Supported"),
	free("INVITE for emergency|BYE", "P-Access-Network-Info").in(`19\.1\.6`), // under GIBA

	free("REFER", "Referred-By"),
	// Of the answer in C.9, the suite only looks at the streams and their directions.
	free("200 to re-INVITE, audio, held", "audio [ab]=.*").in(`15\.25|8\.36`),

	// Request-Disposition stands in the prose's default MESSAGE, but the suite does not look at it.
	free("MESSAGE", "Request-Disposition|Require|Proxy-Require|Security-Verify|Accept-Contact"),
	free("MESSAGE with a report", "Route( .)?|P-Access-Network-Info"),

	free(response, "Supported|Accept"),
	free(`100|183|4\d\d|\d+ to (CANCEL|MESSAGE)`, "P-Access-Network-Info"),
	free(`200 to (INVITE|re-INVITE|UPDATE)$`, "Require"),
	free(`\d+ to re-INVITE`, "Record-Route( .)?"),

	// In SDP it ignores the attributes that it does not list, and after the first offer it lists one codec.
	free(anyMessage, `\w+ a=(sendrecv|rtcp|rtcp-fb|rtcp-rsize|imageattr|extmap|framerate|framesize)`),
	free(laterSDP, `audio a=(max)?ptime|\w+ a=(rtpmap|fmtp) \S+`),
	free(".*removed", "video [ab]=.*"),
	// It does not look into the answer to its removal of video, nor in C.9 at more of a stream than its direction.
	free("200 to re-INVITE.*removed", "(session|audio|video) .*"),
	free("200 to re-INVITE", "Require").in(`7\.23`), // without preconditions
	free("200 to re-INVITE", `(audio|video) (b=|a=(rtpmap|fmtp|curr|des)).*`).in(`15\.12a|G\.15\.14|8\.29`),
}
