package system

import (
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/esp"
)

// encryptionOf is the best that the UE offers along with SHA-1. The suite's default is 3DES.
func (ss *System) encryptionOf(register *message.Message) esp.Encryption {
	preferred := [...]esp.Encryption{esp.AESCBC, esp.TripleDES}
	if ss.Edition == rules.Suite18 {
		slices.Reverse(preferred[:])
	}
	for _, encryption := range preferred {
		for _, entry := range register.List("Security-Client") {
			if entry = strings.ToLower(entry); strings.Contains(entry, string(esp.HMACSHA1)) && strings.Contains(entry, string(encryption)) {
				return encryption
			}
		}
	}
	return esp.NoEncryption
}

// addSecurityServer adds the Security-Server of A.1.2 to a challenge.
func (ss *System) addSecurityServer(challenge *message.Message, ck, ik []byte) {
	register := ss.FromUE[sip.REGISTER]
	if ss.Env.ESP == nil || !register.Has("Security-Client") {
		return
	}
	serverPort := uint16(5100)
	if ss.Edition == rules.Suite18 {
		serverPort = 5062
	}
	table := ss.Env.ESP
	own, _ := table.Reserve(ss.NetworkAddress.Addr(), serverPort) // it has room
	ss.releases = append(ss.releases, func() { table.Release(own.ID()) })
	ss.Reserved = append(ss.Reserved, own.ID())
	a := &rules.Agreement{Client: rules.Header("Security-Client").Read(register), Association: esp.Association{
		Local: ss.NetworkAddress.Addr(), Remote: ss.UEAddress.Addr(), Own: own, Peer: rules.AnnouncedSide(register),
		Suite: esp.Suite{Integrity: esp.HMACSHA1, Encryption: ss.encryptionOf(register)}, CK: aka.Key(ck), IK: aka.Key(ik),
	}}
	a.Server = ss.securityServer(own, a.Suite.Encryption)
	challenge.Add("Security-Server", a.Server)
	// A challenge leaves on the SAs that its request came on, which may share their ports with these.
	if ss.pending = a; ss.Temporary == nil {
		ss.installPending()
	}
	ss.Temporary = a
}

// securityServer lists SHA-1, which the SAs use, and MD5 with a lower preference.
func (ss *System) securityServer(own esp.Side, encryption esp.Encryption) string {
	ports := fmt.Sprintf("spi-c=%d; spi-s=%d; port-c=%d; port-s=%d", own.SPIClient, own.SPIServer, own.PortClient, own.PortServer)
	if ss.Edition != rules.Suite18 {
		return "ipsec-3gpp; q=0.7; alg=hmac-md5-96; ealg=aes-cbc; " + ports + ", ipsec-3gpp; q=0.9; alg=hmac-sha-1-96; ealg=" + string(encryption) + "; " + ports
	}
	cipher := "; ealg=" + string(encryption)
	if encryption == esp.NoEncryption {
		cipher = ""
	}
	return "ipsec-3gpp; alg=hmac-sha-1-96; " + ports + "; q=0.9" + cipher + ", ipsec-3gpp; alg=hmac-md5-96; " + ports + "; q=0.7" + cipher
}

func (ss *System) installPending() {
	if ss.pending != nil {
		_ = ss.Env.ESP.Install(ss.pending.Association) // if it fails, so does the UE's next step
		ss.pending = nil
	}
}

// ChangeOver makes the temporary SAs the current ones, as the 200 to a REGISTER does.
func (ss *System) ChangeOver() {
	if ss.Temporary != nil {
		ss.Current, ss.Temporary = ss.Temporary, nil
	}
}
