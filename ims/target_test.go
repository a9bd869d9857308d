package ims_test

import (
	"testing"

	"github.com/imsue/imsue/ims"
)

func TestSameTargetComparesNumbersAndURIs(t *testing.T) {
	for _, test := range []struct {
		a, b string
		same bool
	}{
		{"+1 (555) 0002", "tel:+1-555-0002", true},
		{"+15550002", "sip:+15550002@ims.test;user=phone", true},
		{"123", "sip:123;phone-context=ims.test@ims.test;user=phone", true},
		{"sip:bob@IMS.test", "sip:bob@ims.test", true},
		{"+15550002", "tel:+15550003", false},
		{"123", "sip:123@ims.test", false},
		{"sip:bob@ims.test", "sip:bob@other.test", false},
		{"+15550002", "", false},
	} {
		if ims.SameTarget(test.a, test.b) != test.same {
			t.Errorf("%q and %q: want %t", test.a, test.b, test.same)
		}
	}
}
