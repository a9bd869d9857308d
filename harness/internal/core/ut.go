package core

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/internal/httpauth"
	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/harness/internal/xcap"
	"github.com/imsue/imsue/internal/format/gba"
)

// A utServer is the XCAP server with its NAF, and the BSF.
type utServer struct {
	core              *Core
	rootPath, bsfPath string
	guard             *httpauth.Guard
	// bsf is nil without ut.bsf, as a UE would then look for the BSF by a name that is not this core's.
	bsf *httpauth.BSF
}

// Ut returns the function that answers HTTP requests for the paths of ut.root and ut.bsf.
// It takes a request with its body, and must run where the core does.
func (c *Core) Ut() func(*http.Request, []byte) xcap.Response {
	root, _ := url.Parse(c.config.Ut.Root) // ValidateCore has passed both
	bsf, _ := url.Parse(c.config.Ut.BSF)
	u := &utServer{core: c, rootPath: root.Path, bsfPath: cmp.Or(bsf.Path, "/"), guard: httpauth.NewGuard(&c.env)}
	if c.config.Ut.BSF != "" {
		u.bsf = httpauth.NewBSF(&c.env, newHSS(c))
	}
	return func(r *http.Request, body []byte) xcap.Response {
		return u.serve(httpauth.Request{Request: r, Content: body})
	}
}

func (u *utServer) serve(r httpauth.Request) xcap.Response {
	c := u.core
	uri, isXCAP := xcap.ParseURI(u.rootPath, r.URL)
	request := xcap.Request{Method: r.Method, URI: uri, Header: r.Header, Body: r.Content}
	owner := c.directory.find(uri.User)
	switch {
	case u.bsf != nil && r.URL.Path == u.bsfPath:
		return u.bootstrap(r)
	case isXCAP && uri.IsCapabilities():
		return xcap.ServeCapabilities(request, c.config.Ut.AUID, mmtel.Simservs, mmtel.CommonPolicy, mmtel.OMAPolicy)
	case !isXCAP || uri.AUID != c.config.Ut.AUID || uri.Document != c.config.Ut.Document:
		return xcap.Refusal(http.StatusNotFound, "the core has no such document")
	case owner == nil:
		return xcap.Refusal(http.StatusNotFound, "the user is not a subscriber")
	}
	proof, refusal := u.authenticate(r, owner)
	if refusal != nil {
		return refused(refusal)
	}
	response := c.serveDocument(request, owner)
	response.Header.Set("Authentication-Info", proof.Info(response.Body))
	return response
}

func (u *utServer) bootstrap(r httpauth.Request) xcap.Response {
	info, proof, refusal := u.bsf.Bootstrap(r)
	if refusal != nil {
		return refused(refusal)
	}
	body := string(info.Marshal())
	return xcap.Response{Status: http.StatusOK, Body: body, Header: http.Header{"Content-Type": {gba.ContentType}, "Authentication-Info": {proof.Info(body)}}}
}

// authenticate admits only the owner of a document (TS 24.623 5.2.3, 6.2). An owner who has both a USIM
// and a password is asked for GBA if the client says that it can do that (TS 24.109 5.2.1).
func (u *utServer) authenticate(r httpauth.Request, owner *subscriber) (httpauth.Proof, *httpauth.Refusal) {
	forbid := func(why string) (httpauth.Proof, *httpauth.Refusal) {
		return httpauth.Proof{}, &httpauth.Refusal{Status: http.StatusForbidden, Why: why}
	}
	const notTheOwner = "the document is another user's"
	cfg := &u.core.config.Ut
	password := cmp.Or(string(cfg.Password), owner.password)
	switch intended := strings.Trim(r.Header.Get("X-3GPP-Intended-Identity"), `"`); {
	case intended != "" && u.core.directory.find(intended) != owner:
		return forbid(notTheOwner)
	case u.bsf != nil && owner.hasUSIM() && (password == "" || offersGBA(r.UserAgent())):
		impi, proof, refusal := u.guard.CheckBootstrapped(r, u.bsf)
		if refusal == nil && impi != owner.private {
			return forbid(notTheOwner)
		}
		return proof, refusal
	case password == "":
		return forbid("the core cannot authenticate this user: it needs ut.password, or ut.bsf and a USIM")
	}
	return u.guard.Check(r, owner.domain, func(name string) (string, bool) {
		return password, name != "" && (name == cfg.Username || name == owner.private || u.core.directory.find(name) == owner)
	})
}

func offersGBA(userAgent string) bool {
	return slices.ContainsFunc(strings.Fields(userAgent), func(product string) bool {
		name, _, _ := strings.Cut(product, "/")
		return name == gba.ProductToken
	})
}

func refused(r *httpauth.Refusal) xcap.Response {
	response := xcap.Refusal(r.Status, r.Why)
	if r.Challenge != "" {
		response.Header.Set("WWW-Authenticate", r.Challenge)
	}
	return response
}
