package rules

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

// An equivalence reports whether two texts are spellings of one value.
type equivalence func(a, b string) bool

// equivalences has the fields of SIP whose values can be spelt in more than one way (RFC 3261 7.3.1, 25.1).
// Any other field, such as Call-ID, a tag or a nonce, is compared octet by octet.
var equivalences = map[string]equivalence{
	"Request-URI": identicalURI,

	"From": sameAddress, "To": sameAddress, "Referred-By": sameAddress, "Alert-Info": sameAddress,
	"Route": inOrder(sameRouteEntry), "Record-Route": inOrder(sameRouteEntry),
	"Via": inOrder(sameVia), "Via sent-by": sameHostPort,

	"Security-Client": sameMechanisms, "Security-Verify": sameMechanisms,
	"Replaces": sameReplaces, "Event": sameEvent,

	"Accept": sameToken, "Content-Disposition": sameToken, "Content-Type": sameToken, "Info-Package": sameToken, "Recv-Info": sameToken,
	"Geolocation-Routing": strings.EqualFold, "P-Early-Media": strings.EqualFold, "P-Preferred-Service": strings.EqualFold,
	"Proxy-Require": strings.EqualFold, "Require": strings.EqualFold, "Supported": strings.EqualFold,
	"Supported or Require": strings.EqualFold, "Unsupported": strings.EqualFold, "Session-Expires refresher": strings.EqualFold,

	"Content-Length": sameNumbers, "CSeq": sameNumbers, "RAck": sameNumbers, "RSeq": sameNumbers, "Min-SE": sameNumbers,
	"Expires": sameNumbers, "Contact expires, or Expires": sameNumbers, "Session-Expires": sameNumbers,
}

// partEquivalences has those for a part of any header.
var partEquivalences = map[string]equivalence{
	"addr-spec": equivalentURI, "uri": equivalentURI,
	icsiRef: sameEscaped, "+g.3gpp.accesstype": strings.EqualFold,
	"algorithm": strings.EqualFold, "nc": strings.EqualFold, "qop": strings.EqualFold, "response": strings.EqualFold,
	"spi-c": sameNumbers, "spi-s": sameNumbers, "port-c": sameNumbers, "port-s": sameNumbers,
}

// same reports whether two texts are spellings of one value of the field.
func (f Field) same(a, b string) bool {
	if a == b || a == "" || b == "" {
		return a == b
	}
	equivalent := equivalences[f.Name]
	if equivalent == nil {
		_, part, _ := strings.Cut(f.Name, " ")
		equivalent = partEquivalences[part]
	}
	return equivalent != nil && equivalent(a, b)
}

func entriesOf(list string) []string { return slices.Collect(message.Split(list, ',')) }

// inOrder compares two lists entry by entry.
func inOrder(same equivalence) equivalence {
	return func(a, b string) bool { return slices.EqualFunc(entriesOf(a), entriesOf(b), same) }
}

// withoutZeros drops the leading zeros of a number, and leaves any other word as it is.
func withoutZeros(word string) string {
	if n, err := strconv.ParseUint(word, 10, 64); err == nil {
		return strconv.FormatUint(n, 10)
	}
	return word
}

// sameNumbers compares values that consist of numbers and perhaps a method, as CSeq does.
func sameNumbers(a, b string) bool {
	return slices.EqualFunc(strings.Fields(a), strings.Fields(b), func(a, b string) bool { return withoutZeros(a) == withoutZeros(b) })
}

// cutParams separates the value of a header's entry from its parameters.
func cutParams(entry string) (string, message.Params) {
	value, params, _ := strings.Cut(entry, ";")
	return strings.TrimSpace(value), message.Params(params)
}

// sameToken compares two tokens or media types, and leaves their parameters free.
func sameToken(a, b string) bool {
	bare := func(entry string) string {
		value, _ := cutParams(entry)
		return strings.Join(strings.Fields(value), "")
	}
	return strings.EqualFold(bare(a), bare(b))
}

// sameEvent compares the packages octet by octet (RFC 6665 8.2.1), and leaves the id free.
func sameEvent(a, b string) bool {
	first, _ := cutParams(a)
	second, _ := cutParams(b)
	return first == second
}

func sameReplaces(a, b string) bool {
	first, errFirst := message.ParseReplaces(a)
	second, errSecond := message.ParseReplaces(b)
	return errFirst == nil && errSecond == nil && first == second
}

// sameAddress compares the URIs and the tags. The display name and other parameters do not count (RFC 3261 20.20).
func sameAddress(a, b string) bool {
	return equivalentURI(message.ParseAddress(a).URI, message.ParseAddress(b).URI) && TagOf(a) == TagOf(b)
}

// sameMechanisms compares two lists of security mechanisms (RFC 3329 2.2), in any order.
func sameMechanisms(a, b string) bool {
	sorted := func(list string) (all []string) {
		for entry := range message.Split(list, ',') {
			all = append(all, strings.ToLower(sortedParams(message.Params(entry))))
		}
		slices.Sort(all)
		return all
	}
	return slices.Equal(sorted(a), sorted(b))
}

// sortedParams is a form in which two lists of the same parameters are equal.
func sortedParams(params message.Params) string {
	var all []string
	for param := range message.Split(string(params), ';') {
		name, value, _ := strings.Cut(param, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		all = append(all, name+"="+plainValue(name, strings.Trim(value, "\" \t")))
	}
	slices.Sort(all)
	return strings.Join(all, ";")
}

// plainValue returns one spelling for the value of a parameter of Via or of a security mechanism.
func plainValue(name, value string) string {
	switch name {
	case "branch":
		return value
	case "received", "maddr":
		return plainHost(value)
	case "q":
		if q, err := strconv.ParseFloat(value, 64); err == nil {
			return strconv.FormatFloat(q, 'f', -1, 64)
		}
	}
	return withoutZeros(strings.ToLower(value))
}
