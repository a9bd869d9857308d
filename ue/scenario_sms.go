package ue

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// sendSMS takes a number, a blank and a text.
func (p *player) sendSMS(ctx context.Context, value string) error {
	to, text, _ := strings.Cut(value, " ")
	return p.ue.SendSMS(ctx, to, text)
}

// expectSMS waits for a message with a text, among those after the one that the last such step took.
func (p *player) expectSMS(ctx context.Context, text string) error {
	waiting, cancel := context.WithTimeout(ctx, expectPatience)
	defer cancel()
	for found := "no message"; ; {
		m, err := p.ue.WaitForSMS(waiting, p.lastSMS)
		switch {
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
			return fmt.Errorf("found %s, still after %s", found, expectPatience)
		case err != nil:
			return err
		}
		if p.lastSMS = m.ID; m.Text == text {
			return nil
		}
		found = fmt.Sprintf("%.80q from %q", m.Text, m.From)
	}
}
