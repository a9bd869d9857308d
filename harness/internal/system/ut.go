package system

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/internal/format/simservs"
)

// ChangeSetting takes a service, On or Off, and then the target of a forwarding, or Except with a user.
const ChangeSetting Action = "change-setting"

// Except is the flag of `imsue ctl` that names whom a barring spares.
const Except = "--except"

// The suite gives the UE so long for its requests, and takes them to be over after such a pause.
const (
	maxXCAPTime = 300 * time.Second
	xcapPause   = 20 * time.Second
)

// utServers are the XCAP server and the BSF of a case. A request cannot wait in the inbox for
// its step, so they answer each at once: by their script first, and then from the document.
type utServers struct {
	rules.UtView
	// listen opens the server of a URL on an address, until the case ends.
	listen func(*url.URL, netip.AddrPort) error
	// operate is System.command for an action that takes HTTP requests, which are served meanwhile.
	operate func(action Action, target string) error

	// step takes the requests that belong to no exchange of the script. It is empty until the user is first asked to act.
	step     string
	script   []Exchange
	document string
	// requests counts those that have come, and last has taken the latest.
	requests int
	last     Exchange
	// isChanged is set if the document has changed since the user was last asked to act.
	isChanged bool
	password  string
	// outcome is what the built-in UE has made of its user's last command.
	outcome error
}

// UsesUt reports whether the case's own steps are HTTP, and not SIP.
func (c Case) UsesUt() bool { return slices.Contains(c.Needs, rules.PCDefaultXUI) }

// Supports returns the condition that the UE can authenticate in a way on the Ut interface. An external
// UE that has declared neither way has GBA if its configuration has a BSF, and HTTP digest if that has a password.
func Supports(way rules.Capability) func(*System) bool {
	return func(ss *System) bool {
		switch {
		case ss.Declared.Has(rules.PCGBA) || ss.Declared.Has(rules.PCHTTPDigest):
			return ss.Declared.Has(way)
		case way == rules.PCGBA:
			return ss.config.Ut.BSF != ""
		default:
			return ss.utPassword() != ""
		}
	}
}

func (ss *System) utPassword() string {
	return string(cmp.Or(ss.config.Ut.Password, ss.config.Subscriber.Password))
}

// ServesUt opens the XCAP server with a document, and the BSF if the script has a bootstrapping. The
// script has the exchanges by which the UE authenticates, once, when its user is first asked to change a setting.
func ServesUt(id, document string, script ...Exchange) Step {
	return Does(id, func(ss *System, _ *Step) (err error) {
		ut, cfg := &ss.ut, &ss.config.Ut
		ut.document, ut.script, ut.password = document, script, ss.utPassword()
		ut.UtView = rules.UtView{XUI: ss.Public, Private: ss.Private, DeclaresGBA: Supports(rules.PCGBA)(ss), Username: cmp.Or(cfg.Username, ss.Public)}
		if ut.Root, err = ss.openServer("ut.root", cfg.Root, "xcap."+publicDomain(ss.Domain)); err != nil {
			return err
		}
		switch {
		case slices.ContainsFunc(script, func(e Exchange) bool { return e.isAtBSF }):
			if ss.Keys == (rules.Keys{}) {
				return errors.New("GBA needs a subscriber with the keys of a USIM")
			}
			ut.BSF, err = ss.openServer("ut.bsf", cfg.BSF, "bsf."+strings.TrimPrefix(publicDomain(ss.Domain), "ims."))
		case ut.password == "":
			err = errors.New("HTTP digest needs ut.password in the configuration, and GBA needs ut.bsf")
		case ss.Declared.Has(rules.PCXCAPUsername) && cfg.Username == "":
			err = fmt.Errorf("the UE declares %s, so the configuration needs ut.username", rules.PCXCAPUsername)
		}
		return err
	})
}

// publicDomain is the one that the names of a home network's HTTP servers are in (TS 23.003 13.9.1, 16.2).
func publicDomain(home string) string {
	if network, isStandard := strings.CutSuffix(home, ".3gppnetwork.org"); isStandard {
		return network + ".pub.3gppnetwork.org"
	}
	return home
}

// openServer opens a server at the URL that a key gives. The built-in UE has to find it by its standard name.
func (ss *System) openServer(key, configured, standardName string) (*url.URL, error) {
	if configured == "" && ss.External() {
		return nil, fmt.Errorf("the case needs %s in the configuration: the URL that the UE is given", key)
	}
	server, err := url.Parse(cmp.Or(configured, "http://"+standardName))
	if err != nil || server.Scheme != "http" {
		return nil, fmt.Errorf("the suite has no TLS on the Ut interface, so %s has to be an http URL", key)
	}
	// A name is never resolved. It has to lead the UE to the P-CSCF's address.
	address, err := netip.ParseAddr(server.Hostname())
	if err != nil {
		address = ss.NetworkAddress.Addr()
	}
	port, err := strconv.ParseUint(cmp.Or(server.Port(), "80"), 10, 16)
	if err != nil || port == 0 {
		return nil, fmt.Errorf("the port of %s is not one from 1 to 65535", key)
	}
	return server, ss.ut.listen(server, netip.AddrPortFrom(address, uint16(port)))
}

// ChangesSetting is two steps. The user is asked to change a setting in the first. In the second the UE makes
// whichever XCAP requests it likes, and the element of the service then has to hold against the rules.
func ChangesSetting(asking, judging, setting, element string, checks ...rules.ServiceRule) []Step {
	ask := Does(asking, func(ss *System, _ *Step) error {
		ss.ut.step, ss.ut.isChanged = judging, false
		ss.trace = append(ss.trace, Entry{At: ss.elapsed(), Step: asking, Note: fmt.Sprint("user: ", ChangeSetting, " ", setting)})
		if err := ss.ut.operate(ChangeSetting, setting); err != nil {
			return fmt.Errorf("step %s: the UE could not be made to change the setting: %w", asking, err)
		}
		return nil
	})
	return Steps(ask, Does(judging, func(ss *System, _ *Step) error {
		ss.awaitLastRequest()
		if script := ss.ut.script; len(script) > 0 {
			ss.stepID = script[0].RequestID
			return ss.Fail("message", script[0].expected(), "nothing")
		}
		if ss.judgeDocument(element, checks) && ss.ut.outcome != nil {
			_ = ss.Fail("the user's command to "+string(ChangeSetting), "to succeed", ss.ut.outcome.Error()) // the case can go on
		}
		return nil
	}))
}

// awaitLastRequest lets the UE's requests come until they pause. A person has longer than that for the first change.
func (ss *System) awaitLastRequest() {
	ut := &ss.ut
	ss.Wait(ss.patience, func() bool { return ut.isChanged })
	end := ss.Env.Clock.Now().Add(ss.shortened(maxXCAPTime))
	for ss.Env.Clock.Until(end) > 0 {
		before := ut.requests
		if !ss.Wait(ss.shortened(xcapPause), func() bool { return ut.requests > before }) {
			return
		}
	}
}

// judgeDocument stops at the first rule that does not hold, as the later ones rest on it.
func (ss *System) judgeDocument(element string, checks []rules.ServiceRule) (passed bool) {
	service, err := rules.ServiceIn(ss.ut.document, element)
	last := Check{Step: ss.stepID, Subject: "simservs service", Expected: element, Found: element, Clause: ss.clause, Passed: err == nil}
	if err != nil {
		last.Found = err.Error()
	}
	entry := Entry{At: ss.elapsed(), Step: ss.stepID, Note: "the SS reads the simservs document", Checks: []Check{last}}
	for i := 0; i < len(checks) && last.Passed; i++ {
		last.Subject = checks[i].Subject
		last.Expected, last.Found, last.Passed = checks[i].Judge(service)
		entry.Checks = append(entry.Checks, last)
	}
	ss.trace = append(ss.trace, entry)
	return last.Passed
}

// changeBuiltIn is utServers.operate for the built-in UE.
func (ss *System) changeBuiltIn(_ Action, target string) error {
	words := strings.Fields(target)
	setting := simservs.Setting{Service: simservs.Service(words[0]), Active: words[1] == On}
	if setting.Service.Forwards() {
		setting.Target = words[2]
	} else if i := slices.Index(words, Except); i >= 0 {
		setting.Except = words[i+1:]
	}
	ss.ut.outcome = errors.New("no result")
	return ss.Device.ChangeSetting(setting, func(now simservs.Settings, err error) {
		if ss.ut.outcome = err; err == nil && now.Of(setting.Service).Active != setting.Active {
			ss.ut.outcome = errors.New("the UE shows the setting as it was")
		}
	})
}
