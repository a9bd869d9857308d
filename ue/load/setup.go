package load

import "slices"

// A Setup says what was tested, and how. Each list is sorted, and has all that any UE has used.
type Setup struct {
	// PCSCF is as network.pcscf gives it.
	PCSCF []string `json:"pcscf"`
	// Transports are those over which SIP has come in: UDP, TCP and TLS.
	Transports []string `json:"transports"`
	// Security has the authentication (aka, digest or giba), and IPsec or TLS if SIP has come in under it.
	Security []string `json:"security"`
	// Profiles has "none" for UEs without a profile.
	Profiles []string `json:"profiles"`
}

// Add adds what other has and the setup lacks.
func (s *Setup) Add(other Setup) {
	s.PCSCF, s.Transports = union(s.PCSCF, other.PCSCF), union(s.Transports, other.Transports)
	s.Security, s.Profiles = union(s.Security, other.Security), union(s.Profiles, other.Profiles)
}

func union(a, b []string) []string {
	all := append(append([]string{}, a...), b...)
	slices.Sort(all)
	return slices.Compact(all)
}
