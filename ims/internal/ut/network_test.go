package ut

import (
	"crypto/md5"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/digest"
	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/internal/format/gba"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/simnet"
)

const (
	homeDomain = "ims.mnc001.mcc001.3gppnetwork.org"
	xcapHost   = "xcap.ims.mnc001.mcc001.pub.3gppnetwork.org"
	bsfHost    = "bsf.mnc001.mcc001.pub.3gppnetwork.org"
	impi       = "001010000000001@" + homeDomain
	xui        = "sip:+15550000001@" + homeDomain
)

// A network is a client with an XCAP server, whose document has one element, and a BSF.
type network struct {
	*simnet.Network
	t      *testing.T
	client *Client
	// seen has the method and the status of each request since the last check. Those to the BSF are marked.
	seen []string

	element string
	version int
	// before sees each request to the XCAP server first, and reports whether it has answered it.
	before func(w http.ResponseWriter, r *http.Request) bool

	// Without a realm, the XCAP server asks for no credentials.
	realm, qop, nonce string
	passwords         map[string]string

	secrets aka.Secrets
	sqn     uint64
	vector  aka.Challenge
	result  aka.Result
	// keys are by B-TID.
	keys map[string]gba.Key
	// bsfHeader is added to the BSF's 200, and named has the user of each first request.
	bsfHeader http.Header
	named     []string
	tmpi      string
}

func newNetwork(t *testing.T) *network {
	n := &network{
		Network: simnet.New(1), t: t, element: `<communication-waiting active="false"/>`, qop: "auth", nonce: "first",
		passwords: map[string]string{}, keys: map[string]gba.Key{}, secrets: aka.Secrets{K: aka.Key{1}, Operator: aka.Key{2}},
	}
	n.Latency = 10 * time.Millisecond
	e := &endpoint.Endpoint{
		Env: n.Env("ue"), Settings: &endpoint.Settings{UserAgent: "phone/1"}, Associated: []string{xui},
		Identity: endpoint.Identity{Domain: homeDomain, Private: impi, Public: "sip:" + impi},
	}
	n.client = NewClient(e, &Settings{AUID: simservs.AUID, Document: "simservs.xml", Timeout: 10 * time.Second}, aka.NewUSIM(n.secrets, nil))
	n.HandleHTTP(xcapHost, http.HandlerFunc(n.serveXCAP))
	n.HandleHTTP(bsfHost, http.HandlerFunc(n.serveBSF))
	n.Events.Listen(event.KindHTTP, func(e event.Event) {
		d := e.Detail.(event.HTTP)
		if strings.Contains(d.URL, bsfHost) {
			d.Method = "BSF"
		}
		n.seen = append(n.seen, fmt.Sprint(d.Method, " ", d.Status))
	})
	return n
}

func newNetworkWithGBA(t *testing.T) *network {
	n := newNetwork(t)
	n.realm = gba.RealmPrefix + xcapHost
	return n
}

func (n *network) await(start func(done func(simservs.Settings, error)) error) (settings simservs.Settings, err error) {
	n.t.Helper()
	ended := false
	if err := start(func(s simservs.Settings, e error) { settings, err, ended = s, e, true }); err != nil {
		n.t.Fatal(err)
	}
	if !n.RunUntil(time.Minute, func() bool { return ended }) {
		n.t.Fatal("the command does not end")
	}
	return settings, err
}

// reads and changes run a command, and want its requests and, unless cause is empty, an error that has it.
func (n *network) reads(requests, cause string) {
	n.t.Helper()
	_, err := n.await(n.client.Read)
	n.want(err, requests, cause)
}

func (n *network) changes(requests, cause string) error {
	n.t.Helper()
	settings, err := n.await(func(done func(simservs.Settings, error)) error {
		return n.client.Change(simservs.Setting{Service: simservs.CW, Active: true}, done)
	})
	if n.want(err, requests, cause); err == nil && !settings.Of(simservs.CW).Active {
		n.t.Errorf("the result is %+v", settings)
	}
	return err
}

func (n *network) want(err error, requests, cause string) {
	n.t.Helper()
	if (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
		n.t.Errorf("the error is %v, want %q", err, cause)
	}
	if got := strings.Join(n.seen, ", "); got != requests {
		n.t.Errorf("the requests are\n%s, want\n%s", got, requests)
	}
	n.seen = nil
}

func (n *network) serveXCAP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	if n.before != nil && n.before(w, r) || n.realm != "" && !n.admit(w, r, body) {
		return
	}
	const head, tail = `<?xml version="1.0"?><simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap">`, `</simservs>`
	etag := fmt.Sprintf(`"%d"`, n.version)
	switch {
	case r.Method == http.MethodGet:
		w.Header().Set("ETag", etag)
		_, _ = io.WriteString(w, head+n.element+tail)
	case r.Header.Get("If-Match") != etag:
		w.WriteHeader(http.StatusPreconditionFailed)
	case r.Header.Get("Content-Type") == "application/vnd.etsi.simservs+xml":
		n.element, n.version = strings.TrimSuffix(strings.TrimPrefix(string(body), head), tail), n.version+1
	default:
		n.element, n.version = string(body), n.version+1
	}
}

func (n *network) admit(w http.ResponseWriter, r *http.Request, body []byte) bool {
	given := credentialsOf(r)
	password, known := n.passwords[given.Get("username")]
	if key, bootstrapped := n.keys[given.Get("username")]; bootstrapped {
		protocol := gba.Protocol{1, 0, 0, 0, 2}
		if r.TLS != nil {
			protocol = gba.Protocol{1, 0, 1, 0xc0, 0x2f}
		}
		password, known = key.Password(strings.TrimPrefix(n.realm, gba.RealmPrefix), protocol), true
	}
	right := known && given.Get("uri") == r.RequestURI && given.Get("response") == hash(given, password, r.Method, body)
	if right && given.Get("nonce") == n.nonce {
		return true
	}
	w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Digest realm=%q, nonce=%q, qop=%q, stale=%t`, n.realm, n.nonce, n.qop, right))
	w.WriteHeader(http.StatusUnauthorized)
	return false
}

func (n *network) serveBSF(w http.ResponseWriter, r *http.Request) {
	given := credentialsOf(r)
	if given.Get("nonce") == "" {
		n.named = append(n.named, given.Get("username"))
	}
	auts, _ := base64.StdEncoding.DecodeString(given.Get("auts"))
	switch {
	case !slices.Contains([]string{impi, n.tmpi}, given.Get("username")) || given.Get("realm") != bsfHost || r.UserAgent() != "phone/1 3gpp-gba-tmpi":
		w.WriteHeader(http.StatusBadRequest)
	case given.Get("nonce") == "":
		n.challengeByAKA(w)
	case len(auts) > 0 && given.Get("response") == hash(given, "", r.Method, nil):
		n.sqn, _ = n.secrets.OpenAUTS(n.vector.RAND, auts)
		n.challengeByAKA(w)
	case given.Get("response") == hash(given, string(n.result.RES), r.Method, nil):
		const ownName = "node1." + bsfHost // it is one of several behind that host
		info := gba.Info{BTID: fmt.Sprint(n.sqn, "@", ownName), Expires: n.Clock.Now().Add(time.Hour)}
		key := gba.Key{CK: n.result.CK, IK: n.result.IK, RAND: n.vector.RAND, IMPI: impi}
		n.keys[info.BTID], n.tmpi = key, key.TMPI(ownName)
		w.Header().Set("Authentication-Info", fmt.Sprintf("qop=auth-int, rspauth=%q", hash(given, string(n.result.RES), "", info.Marshal())))
		for name := range n.bsfHeader {
			w.Header().Set(name, n.bsfHeader.Get(name))
		}
		_, _ = w.Write(info.Marshal())
	default:
		w.WriteHeader(http.StatusForbidden)
	}
}

func (n *network) challengeByAKA(w http.ResponseWriter) {
	n.sqn += 32
	n.vector, n.result = n.secrets.Vector(n.client.endpoint.Random128(), n.sqn, [2]byte{0x80})
	w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Digest realm=%q, nonce=%q, algorithm="AKAv1-MD5", qop="auth-int"`, bsfHost, n.vector.Nonce()))
	w.WriteHeader(http.StatusUnauthorized)
}

func credentialsOf(r *http.Request) digest.Fields {
	given, _ := digest.ParseFields(r.Header.Get("Authorization"))
	return given
}

// hash is the request-digest of RFC 2617 3.2.2.1, written apart from the client's.
func hash(given digest.Fields, password, method string, body []byte) string {
	h := func(parts ...string) string {
		sum := md5.Sum([]byte(strings.Join(parts, ":")))
		return hex.EncodeToString(sum[:])
	}
	a2 := []string{method, given.Get("uri")}
	if given.Get("qop") == "auth-int" {
		a2 = append(a2, h(string(body)))
	}
	a1 := h(given.Get("username"), given.Get("realm"), password)
	return h(a1, given.Get("nonce"), given.Get("nc"), given.Get("cnonce"), given.Get("qop"), h(a2...))
}

// answering has the XCAP server answer each request of a method with a status, a body and pairs of header and value.
func (n *network) answering(method string, status int, body string, header ...string) {
	n.before = func(w http.ResponseWriter, r *http.Request) bool {
		if r.Method != method {
			return false
		}
		for pair := range slices.Chunk(header, 2) {
			w.Header().Add(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
}
