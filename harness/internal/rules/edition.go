package rules

// An Edition is the text that a case follows. Some rules differ between editions.
type Edition uint8

const (
	// EarlierText is the prose of TS 34.229 in releases before the suite's. Its cases run without a profile.
	EarlierText Edition = iota
	// Suite18 is 3GPP's TTCN-3 test suite, TS 34.229-3 V18.1.0.
	Suite18
	// Own marks a case that TS 34.229 does not have.
	Own
)

// String names the edition as the list of cases and the reports do.
func (e Edition) String() string {
	return [...]string{
		EarlierText: "earlier specification text",
		Suite18:     "TS 34.229-3 V18.1.0",
		Own:         "imsue's own",
	}[e]
}

// An EditionChoice is the user's choice between the editions. The zero value leaves it open.
type EditionChoice string

// The choices: TS 34.229-3 V18.1.0, and the text before it.
const (
	CurrentEdition EditionChoice = "current"
	EarlierEdition EditionChoice = "earlier"
)
