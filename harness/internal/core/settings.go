package core

import (
	"errors"
	"net/http"

	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/harness/internal/xcap"
	"github.com/imsue/imsue/ims/message"
)

// maxDocumentBytes bounds all changed documents together. It is enough for some 25,000 of the usual size.
const maxDocumentBytes = 64 << 20

// settings are a simservs document, which is empty if it has been deleted, and what it says.
type settings struct {
	document string
	mmtel.Settings
}

// provisioned are the settings of all who have changed none. Nothing may write to them.
var provisioned = &settings{document: mmtel.Provisioned}

func (s *subscriber) settings() *settings {
	if s.changed == nil {
		return provisioned
	}
	return s.changed
}

// serveDocument answers an XCAP request of a document's owner.
func (c *Core) serveDocument(request xcap.Request, owner *subscriber) xcap.Response {
	before := owner.settings().document
	response, after := mmtel.Usage.Serve(request, before)
	if after == before {
		return response
	}
	err := c.adopt(owner, after)
	if conflict, ok := errors.AsType[*xcap.Conflict](err); ok {
		return conflict.Response()
	} else if err != nil {
		return xcap.Refusal(http.StatusInsufficientStorage, err.Error())
	}
	return response
}

// adopt puts a document into force, unless it is invalid or there is no room.
func (c *Core) adopt(s *subscriber, document string) error {
	var changed *settings
	if document != provisioned.document {
		changed = &settings{document: document}
	}
	if changed != nil && document != "" {
		root, err := xcap.Parse(document)
		if err != nil {
			return err
		}
		if changed.Settings, err = mmtel.Read(root, func(uri string) error { return c.checkTarget(s, uri) }); err != nil {
			return err
		}
	}
	total := c.documentBytes - s.changed.size() + changed.size()
	if total > maxDocumentBytes {
		return errors.New("the core has no room for more changed documents")
	}
	s.changed, c.documentBytes = changed, total
	c.noticef(s, "has changed the supplementary services")
	return nil
}

func (s *settings) size() int {
	if s == nil {
		return 0
	}
	return len(s.document)
}

// checkTarget says why a subscriber may not forward calls to a URI. The error continues "the rule".
func (c *Core) checkTarget(s *subscriber, target string) error {
	switch uri, err := message.ParseURI(target); {
	case target == "":
		return errors.New("forwards calls, but has no target")
	case c.emergencyNumbers.ServiceOf(target) != "":
		return errors.New("forwards calls to an emergency service")
	case err != nil || uri.Scheme != "sip" && uri.Scheme != "sips" && uri.Scheme != "tel":
		return errors.New("has a target that is no SIP or tel URI")
	case c.directory.find(target) == s:
		return errors.New("forwards calls to the user's own identity")
	}
	return nil
}

// forwardAll sets the unconditional forwarding in a subscriber's document, or clears it for an empty target.
func (c *Core) forwardAll(s *subscriber, target string) error {
	document := s.settings().document
	if document == "" {
		document = provisioned.document
	}
	document, err := mmtel.ForwardAll(document, target)
	if err != nil {
		return err
	}
	return c.adopt(s, document)
}
