package ut

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/internal/format/simservs"
)

func TestAChangeIsReadWrittenAndReadAgain(t *testing.T) {
	n := newNetwork(t)
	n.client.settings.Root = &url.URL{Scheme: "http", Host: xcapHost, Path: "/a b/"}
	n.client.endpoint.Associated = []string{"tel:5;phone-context=a/b"}
	var put *http.Request
	n.before = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodPut {
			put = r
		}
		return false
	}
	_ = n.changes("GET 200, PUT 200, GET 200", "")
	if want := "/a%20b/simservs.ngn.etsi.org/users/tel:5%3Bphone-context=a%2Fb/simservs.xml/~~/simservs/communication-waiting"; put.RequestURI != want {
		t.Errorf("the PUT goes to %s, want %s", put.RequestURI, want)
	}
	for name, want := range map[string]string{
		"Content-Type": "application/xcap-el+xml", "X-3GPP-Intended-Identity": `"tel:5;phone-context=a/b"`, "User-Agent": "phone/1 3gpp-gba",
	} {
		if got := put.Header.Get(name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	_ = n.changes("GET 200", "")
}

func TestAnotherWritersChangeIsReadFirst(t *testing.T) {
	for _, c := range []struct {
		overtaken       int
		requests, cause string
	}{
		{2, "GET 200, PUT 412, GET 200, PUT 412, GET 200, PUT 200, GET 200", ""},
		{3, "GET 200, PUT 412, GET 200, PUT 412, GET 200, PUT 412", "3 times in a row"},
	} {
		n := newNetwork(t)
		n.before = func(_ http.ResponseWriter, r *http.Request) bool {
			if r.Method == http.MethodPut && n.version < c.overtaken {
				n.version++
			}
			return false
		}
		_ = n.changes(c.requests, c.cause)
	}
}

func TestAServerWithoutNodesGetsTheWholeDocument(t *testing.T) {
	n := newNetwork(t)
	n.answering(http.MethodPut, http.StatusInternalServerError, "")
	_ = n.changes("GET 200, PUT 500, PUT 500", "500 Internal Server Error")
	n.element += `<!-- kept -->`
	refuse := n.before
	n.before = func(w http.ResponseWriter, r *http.Request) bool {
		return strings.Contains(r.RequestURI, "~~") && refuse(w, r)
	}
	_ = n.changes("GET 200, PUT 500, PUT 200, GET 200", "")
	if want := `<communication-waiting active="true"/><!-- kept -->`; n.element != want {
		t.Errorf("the server has %s, want %s", n.element, want)
	}
}

func TestAConflictIsNamed(t *testing.T) {
	n := newNetwork(t)
	n.answering(http.MethodPut, http.StatusConflict, `<xcap-error xmlns="urn:ietf:params:xml:ns:xcap-error"><constraint-failure phrase="no&#10;way"/></xcap-error>`)
	err := n.changes("GET 200, PUT 409", `409 Conflict: constraint-failure ("no\nway")`)
	if r, ok := errors.AsType[*Refusal](err); !ok || r.Status != http.StatusConflict || r.Condition != "constraint-failure" || r.Phrase != "no\nway" {
		t.Errorf("the error is %#v", err)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	n := newNetwork(t)
	n.answering(http.MethodGet, http.StatusNotFound, "")
	_ = n.changes("GET 404", "no document at /simservs.ngn.etsi.org/users/"+xui+"/simservs.xml")
	n.answering(http.MethodGet, http.StatusOK, "<html/>")
	n.reads("GET 200", "not simservs")
	n.answering(http.MethodGet, http.StatusTemporaryRedirect, "", "Location", "http://"+bsfHost)
	n.reads("GET 307", "follows no redirect")
	n.answering(http.MethodPut, http.StatusOK, "")
	_ = n.changes("GET 200, PUT 200, GET 200", "its document does not have it")
	n.Latency = 6 * time.Second
	n.reads("GET 0", "no response came in 10s")
	n.Run(time.Minute) // the late response changes nothing
	n.Latency = 0
	n.HandleHTTP(xcapHost, nil)
	n.reads("GET 0", "the GET to "+xcapHost+" failed: connection refused")
}

func TestCommandsRunInOrderAndAreBounded(t *testing.T) {
	n := newNetwork(t)
	var got, want []bool
	for i := range maxCommands {
		want = append(want, i%2 == 0)
		err := n.client.Change(simservs.Setting{Service: simservs.CW, Active: want[i]}, func(s simservs.Settings, _ error) {
			got = append(got, s.Of(simservs.CW).Active)
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if n.client.Read(nil) == nil {
		t.Error("one more command is taken")
	}
	if n.Run(time.Minute); !slices.Equal(got, want) || n.version != maxCommands {
		t.Errorf("%d writes have led to %v", n.version, got)
	}
}

func TestAClosedClientIsSilent(t *testing.T) {
	n := newNetwork(t)
	_ = n.client.Read(func(simservs.Settings, error) { t.Error("the command has an outcome") })
	n.client.Close()
	n.Run(time.Minute)
	n.want(nil, "", "")
}

// The names are those of TS 23.003 13.9.1 and 16.2.
func TestStandardNames(t *testing.T) {
	for private, want := range map[string][2]string{
		"234150999999999@ims.mnc015.mcc234.3gppnetwork.org": {"xcap.ims.mnc015.mcc234.pub.3gppnetwork.org", "bsf.mnc015.mcc234.pub.3gppnetwork.org"},
		"user@operator.com": {"xcap.operator.com", "bsf.operator.com"},
	} {
		c := newNetwork(t).client
		c.private = private
		if got := [2]string{c.root().Host, c.bsf().Host}; got != want {
			t.Errorf("%s has %v, want %v", private, got, want)
		}
	}
}
