package ladder

import (
	"strconv"
	"testing"
)

func TestContrastShowsThePartThatDiffers(t *testing.T) {
	const begin, end = "ipsec-3gpp;q=0.1;prot=esp;mod=trans;spi-c=4096", ";port-c=5100;port-s=6100;alg=hmac-sha-1-96;ealg=null"
	for _, c := range []struct{ given, want Values }{
		{Values{"present", ""}, Values{"present", "nothing"}},
		{Values{`"1860"`, "1800"}, Values{`"1860"`, "1800"}},
		{Values{"in words", begin + end}, Values{"in words", begin + end}},
		{
			Values{strconv.Quote(begin+";spi-s=4097"+end) + " if present", begin + ";spi-s=7" + end},
			Values{`"…s;spi-c=4096;spi-s=4097;port-c=5100…" if present`, "…s;spi-c=4096;spi-s=7;port-c=5100…"},
		},
		{Values{strconv.Quote(begin + end + ";lr"), begin + end}, Values{`"…96;ealg=null;lr"`, "…96;ealg=null"}},
	} {
		if got := Contrast(c.given.Expected, c.given.Found); got != c.want {
			t.Errorf("%q gives %q, want %q", c.given, got, c.want)
		}
	}
}
