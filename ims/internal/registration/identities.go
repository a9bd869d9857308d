package registration

import (
	"slices"

	"github.com/imsue/imsue/ims/message"
)

// These bound the public identities that a network can have a UE keep.
const (
	maxIdentities   = 64
	maxIdentitySize = 256
)

// noteIdentities takes the P-Associated-URI of a 200 (TS 24.229 5.1.1.2.1).
func (r *Registration) noteIdentities(response *message.Message) {
	e := r.endpoint
	var listed []string
	for _, entry := range response.List("P-Associated-URI") {
		if uri := message.ParseAddress(entry).URI; isIdentity(uri) && len(listed) < maxIdentities {
			listed = append(listed, message.Keep(uri, e.Public))
		}
	}
	switch {
	case listed == nil && r.bound: // a refresh that names none changes none
	case listed == nil, e.Settings.Emergency && hasURI(listed, e.Public): // an emergency call is from the one that is registered
		e.Associated = []string{e.Public}
	default:
		e.Associated = listed
	}
}

func isIdentity(text string) bool { return len(text) <= maxIdentitySize && isURI(text) }

func isURI(text string) bool {
	_, err := message.ParseURI(text)
	return err == nil
}

func hasURI(uris []string, wanted string) bool {
	return slices.Contains(uris, wanted) || // as is usual, which spares the parser
		slices.ContainsFunc(uris, func(uri string) bool { return message.EqualURI(uri, wanted) })
}
