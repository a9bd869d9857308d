package config

import (
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Ut is how the UE reads and changes its supplementary services by XCAP (TS 24.623).
type Ut struct {
	// Root is the XCAP root URI. It follows from the home domain if it is empty.
	Root string `koanf:"root"`
	// AUID and Document name the user's document below the root.
	AUID     string `koanf:"auid"`
	Document string `koanf:"document"`
	// Username and Password answer HTTP digest. If they are empty, the default public identity and Subscriber.Password do.
	Username string `koanf:"username"`
	Password Secret `koanf:"password"`
	// BSF is the URL of the bootstrapping server for GBA. It follows from the home domain if it is empty.
	BSF string `koanf:"bsf"`
	// TLSCA is a PEM file of the authorities to trust for HTTPS, in place of the system's.
	TLSCA string `koanf:"tls_ca" path:"true"`
	// Timeout is how long each HTTP request may take.
	Timeout time.Duration `koanf:"timeout"`
}

func defaultUt() Ut {
	return Ut{AUID: "simservs.ngn.etsi.org", Document: "simservs.xml", Timeout: 10 * time.Second}
}

var pathSegment = regexp.MustCompile(`^\w[\w.-]{0,199}$`)

func (u *Ut) check(found *problems) {
	checkHTTPURL(found, "ut.root", u.Root)
	checkHTTPURL(found, "ut.bsf", u.BSF)
	if !pathSegment.MatchString(u.AUID) {
		found.addf("ut.auid", "%.80q is not a name of letters, digits, dots and dashes", u.AUID)
	}
	if !pathSegment.MatchString(u.Document) {
		found.addf("ut.document", "%.80q is not a name of letters, digits, dots and dashes", u.Document)
	}
	if strings.ContainsFunc(u.Username, unicode.IsControl) {
		found.addf("ut.username", "has a control character")
	}
	if u.Timeout <= 0 || u.Timeout > 5*time.Minute {
		found.addf("ut.timeout", "must be above 0, and at most 5m")
	}
}

// checkHTTPURL does not repeat the value, which may have a password in it.
func checkHTTPURL(found *problems, key, value string) {
	switch u, err := url.Parse(value); {
	case value == "":
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		found.addf(key, "is not an http or https URL")
	case u.Port() != "" && !isPort(u.Port()):
		found.addf(key, "has a port above 65535")
	case u.User != nil:
		found.addf(key, "cannot have credentials in it; give ut.username and ut.password")
	case u.RawQuery != "" || u.Fragment != "":
		found.addf(key, "cannot have a query or a fragment")
	}
}

// isPort takes 0, with which the embedded core chooses a port.
func isPort(digits string) bool {
	_, err := strconv.ParseUint(digits, 10, 16)
	return err == nil
}
