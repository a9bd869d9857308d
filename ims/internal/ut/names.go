package ut

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
)

// root is the XCAP root URI.
func (c *Client) root() url.URL {
	if c.settings.Root != nil {
		return *c.settings.Root
	}
	return url.URL{Scheme: "http", Host: c.xcapName()}
}

// xcapName is the standard name of the home network's XCAP server (TS 23.003 13.9.1).
func (c *Client) xcapName() string { return "xcap." + public(c.homeDomain()) }

// derivedDomain matches a home domain that has been derived from an IMSI (TS 23.003 13.2).
var derivedDomain = regexp.MustCompile(`^ims\.(mnc\d{3}\.mcc\d{3}\.3gppnetwork\.org)$`)

// bsf is the URL of the bootstrapping server. Its standard name has no "ims" if it comes from an IMSI (TS 23.003 16.2).
func (c *Client) bsf() url.URL {
	if c.settings.BSF != nil {
		return *c.settings.BSF
	}
	return url.URL{Scheme: "http", Host: "bsf." + public(derivedDomain.ReplaceAllString(c.homeDomain(), "$1"))}
}

// homeDomain is that of the private identity, where it has one.
func (c *Client) homeDomain() string {
	_, domain, _ := strings.Cut(c.private, "@")
	return strings.ToLower(cmp.Or(domain, c.endpoint.Domain))
}

// public moves a name under 3gppnetwork.org to the part of that domain that the Internet can resolve.
func public(domain string) string {
	if operator, found := strings.CutSuffix(domain, ".3gppnetwork.org"); found {
		return operator + ".pub.3gppnetwork.org"
	}
	return domain
}
