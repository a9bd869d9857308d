package config_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/imsue/imsue/config"
)

func TestIdentities(t *testing.T) {
	const home = "ims.mnc001.mcc001.3gppnetwork.org"
	for _, c := range []struct {
		name       string
		subscriber config.Subscriber
		index      int
		want       config.Identity
	}{
		{"from the IMSI", config.Subscriber{IMSI: "001010000000001", MNCLength: 2}, 0, config.Identity{
			ID: "001010000000001", Domain: home, IMPI: "001010000000001@" + home, IMPU: "sip:001010000000001@" + home,
			IMEI: "00440000000001", MCC: "001", MNC: "01",
		}},
		{"tenth of a fleet, MNC of 3 digits", config.Subscriber{IMSI: "imsi-310410000000001", MNCLength: 3, MSISDN: "+1 555-000-0099"}, 9, config.Identity{
			ID: "310410000000010", Domain: "ims.mnc410.mcc310.3gppnetwork.org",
			IMPI: "310410000000010@ims.mnc410.mcc310.3gppnetwork.org", IMPU: "sip:310410000000010@ims.mnc410.mcc310.3gppnetwork.org",
			IMEI: "00440000000010", MSISDN: "15550000108", MCC: "310", MNC: "410",
		}},
		{"digest, from the private identity", config.Subscriber{IMPI: "user09@ims.test", IMEI: "35-209900-176148-1"}, 1, config.Identity{
			ID: "user10@ims.test", Domain: "ims.test", IMPI: "user10@ims.test", IMPU: "sip:user10@ims.test", IMEI: "35209900176149", MCC: "001", MNC: "01",
		}},
		{"digest, with a bare user name", config.Subscriber{IMPI: "alice", IMPU: "sip:100@ims.test", IMEI: "35209900176148"}, 0, config.Identity{
			ID: "alice", Domain: "ims.test", IMPI: "alice", IMPU: "sip:100@ims.test", IMEI: "35209900176148", MCC: "001", MNC: "01",
		}},
	} {
		if got := c.subscriber.Identity(c.index); got != c.want {
			t.Errorf("%s:\ngot  %+v\nwant %+v", c.name, got, c.want)
		}
	}
}

func TestAuthFollowsFromTheCredentials(t *testing.T) {
	digest := mustLoad(t, "subscriber: {impi: alice@ims.test, password: x}\nnetwork: {pcscf: localhost}\n")
	both := mustLoad(t, minimal, "subscriber.password=x")
	if digest.Auth() != config.Digest || both.Auth() != config.AKA {
		t.Errorf("a password gives %s, and with keys %s", digest.Auth(), both.Auth())
	}
}

func TestCountNeedsRoom(t *testing.T) {
	_, err := load(t, minimal, "subscriber.imsi=001019999999999", "subscriber.count=2")
	wantInvalid(t, err, "run past the end of its network")
	_, err = load(t, minimal, "subscriber.impu=sip:alice@ims.test", "subscriber.count=2")
	wantInvalid(t, err, "ends in a number")
	_, err = load(t, minimal, "network.local_ip=127.0.1.0/30", "subscriber.count=4")
	wantInvalid(t, err, "fewer addresses than the 4")
}

func TestKeysAsToolsPrintThem(t *testing.T) {
	for _, text := range []string{"0x" + strings.ToUpper(testK), "465B5CE8 B199B49F AA5F0A2E E238A6BC"} {
		if key, err := config.Secret(text).Key(); err != nil || hex.EncodeToString(key[:]) != testK {
			t.Errorf("%s: got %x, %v", text, key, err)
		}
	}
}

func TestAddressOfEachUE(t *testing.T) {
	for _, c := range []struct {
		localIP string
		index   int
		want    string
	}{
		{"", 0, "invalid IP"},
		{"127.0.0.9", 5, "127.0.0.9"},
		{"[::1]", 0, "::1"},
		{"127.1.0.0/16", 0, "127.1.0.1"},
		{"127.1.0.0/16", 256, "127.1.1.1"},
		{"127.1.0.10/24", 1, "127.1.0.11"},
		{"127.1.0.10/24", 246, "invalid IP"},
		{"127.1.0.10/32", 0, "127.1.0.10"},
		{"fd00::/64", 65535, "fd00::1:0"},
	} {
		n := config.Network{LocalIP: c.localIP}
		if got := n.Address(c.index).String(); got != c.want {
			t.Errorf("%s, UE %d: got %s, want %s", c.localIP, c.index, got, c.want)
		}
	}
}
