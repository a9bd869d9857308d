package testfile

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
)

// Values are what ${…} stands for in one run of a test.
type Values struct {
	Parties map[string]Party
	Saved   map[string]string
}

// A Party is who a role is.
type Party struct {
	config.Identity
	// Associated has the identities of P-Associated-URI, once the role has registered.
	Associated []string
}

// URI is the default public identity (TS 24.229 5.1.1.2.1).
func (p Party) URI() string {
	if len(p.Associated) > 0 {
		return p.Associated[0]
	}
	return p.IMPU
}

// Number is the telephone number with its plus sign. It is empty if none is known.
func (p Party) Number() string {
	if p.MSISDN != "" {
		return "+" + p.MSISDN
	}
	for _, identity := range append(slices.Clone(p.Associated), p.IMPU) {
		if user := userOf(identity); strings.HasPrefix(user, "+") || strings.HasPrefix(identity, "tel:") {
			return user
		}
	}
	return ""
}

// numberOrUser suits the cores whose users have their numbers without a plus sign.
func (p Party) numberOrUser() string { return cmp.Or(p.Number(), userOf(p.URI())) }

func userOf(identity string) string {
	uri, _ := message.ParseURI(identity) // one that cannot be read has no user
	return message.User(uri)
}

func (v Values) all() map[string]string {
	all := map[string]string{}
	for role, p := range v.Parties {
		imsi := p.ID
		if imsi == p.IMPI {
			imsi = ""
		}
		for name, value := range map[string]string{
			"number": p.numberOrUser(), "uri": p.URI(), "impu": p.IMPU, "impi": p.IMPI, "imsi": imsi, "domain": p.Domain,
		} {
			all[role+"."+name] = value
		}
	}
	maps.Copy(all, v.Saved)
	return all
}

var reference = regexp.MustCompile(`\$?\$\{[^}]*\}?`)

// bind returns a copy of a node in which each ${…} has its value.
func (v Values) bind(n node) (node, error) { return substitute(n, v.all(), false) }

func substitute(n node, values map[string]string, isPattern bool) (node, error) {
	var errs []error
	bound := node{new(*n.Node), n.file}
	bound.Value = reference.ReplaceAllStringFunc(n.Value, func(written string) string {
		name, closed := strings.CutSuffix(written[2:], "}")
		value, known := values[name]
		switch {
		case written[1] == '$':
			return written[1:]
		case !closed:
			errs = append(errs, n.mistakef("a ${ lacks its }; write $${ for those two characters themselves"))
		case !known:
			errs = append(errs, n.mistakef("%s", unknown("variable", name, keysOf(values))))
		case isPattern:
			return regexp.QuoteMeta(value)
		}
		return value
	})
	bound.Content = make([]*yaml.Node, len(n.Content))
	for i := range n.Content {
		isPattern := n.Kind == yaml.MappingNode && i%2 == 1 && slices.Contains([]string{"matches", "pattern"}, n.Content[i-1].Value)
		child, err := substitute(n.child(i), values, isPattern)
		bound.Content[i], errs = child.Node, append(errs, err)
	}
	return bound, errors.Join(errs...)
}
