package device

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
)

// ErrBadISIM is wrapped by the error for identities that no card can have.
var ErrBadISIM = errors.New("the ISIM cannot be refreshed")

// CheckISIM returns the card that a change leads to. What the change leaves empty stays as it is, and
// a public identity without a domain gets the home domain.
func (d *Device) CheckISIM(change ims.ISIM) (ims.ISIM, error) {
	if d.Config().Emergency.Only == config.NoSIM {
		return change, errNoSIM
	}
	if change == (ims.ISIM{}) {
		return change, fmt.Errorf("%w: give at least one of the private identity, the public identity and the domain", ErrBadISIM)
	}
	now, cfg := d.ISIM(), config.Default()
	s := &cfg.Subscriber
	s.Domain, s.IMPI, s.IMPU = cmp.Or(change.Domain, now.Domain), cmp.Or(change.IMPI, now.IMPI), cmp.Or(change.IMPU, now.IMPU)
	cfg.Network.PCSCF, cfg.Registration.Enabled = []string{"localhost"}, false // so that only the identities can be wrong
	if err := cfg.Validate(); err != nil {
		return change, fmt.Errorf("%w: %w", ErrBadISIM, err)
	}
	id := s.Identity(0)
	return ims.ISIM{Domain: id.Domain, IMPI: id.IMPI, IMPU: id.IMPU}, nil
}

// RefreshISIM stands for the card's REFRESH command. The device keeps its ID, its keys and its sequence numbers.
func (d *Device) RefreshISIM(change ims.ISIM) error {
	card, err := d.CheckISIM(change)
	if err == nil {
		d.Agent.RefreshISIM(card)
	}
	return err
}
