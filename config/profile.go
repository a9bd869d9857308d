package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/internal/base/enum"
)

// A Profile is a kind of phone. It is only a set of defaults for other keys, with
// which the UE passes its part of TS 34.229.
type Profile string

// The profiles.
const (
	VoLTE  Profile = "volte"
	VoNR   Profile = "vonr"
	VoWiFi Profile = "vowifi"
	CatM1  Profile = "cat-m1"
)

func (Profile) choices() enum.Set[string] { return enum.Names(VoLTE, VoNR, VoWiFi, CatM1) }

// phoneDefaults are those that all profiles share.
var phoneDefaults = []string{
	// A test system ciphers with 3DES unless it is told otherwise. The best pair stays last.
	"registration.ipsec_algorithms=hmac-md5-96/null, hmac-sha-1-96/null, hmac-md5-96/des-ede3-cbc, hmac-sha-1-96/des-ede3-cbc, " +
		"hmac-md5-96/aes-cbc, hmac-sha-1-96/aes-cbc",
	"registration.opaque_contact=true",
	"registration.access_type_tag=true",
	"registration.failover_on_5xx=true",
	"registration.stay_on_retry_after=true",
	"call.reliable_provisionals=true",
	"call.prack_offer=if_reserved",
	"call.callee_awaits_update=true",
	"call.ussd_as_call=true",
	"call.ordered_merge=true",
	"call.refer_to_sip_uri=true",
	"emergency.giba=false", // no profile declares GIBA
	"emergency.exclusive=true",
	"media.evs_primary=true",
	"media.rtcp=always",
	"video.ask_user=true",
	"video.capability_negotiation=true",
	"video.keep_in_merge=true",
}

var profileDefaults = map[Profile][]string{
	VoLTE: {
		"network.access=eutra",
		"call.srvcc_alerting=true",
		"call.srvcc_pre_alerting=true",
		"call.srvcc_mid_call=true",
		"media.codecs=AMR-WB, AMR",
	},
	VoNR: {
		"network.access=nr",
		"registration.ipsec=insist", // TS 34.229-5 6.8
		"call.srvcc_alerting=true",
		"call.srvcc_pre_alerting=true",
		"call.srvcc_mid_call=true",
		"video.codecs=H265, H264",
		"media.codecs=EVS, AMR-WB, AMR",
	},
	VoWiFi: {
		"network.access=wlan",
		"video.describe_removed=true",
		"call.resource_delay=0s", // a WLAN has no bearer to wait for
		"media.codecs=AMR-WB, AMR",
	},
	CatM1: {
		"network.access=eutra",
		"media.codecs=AMR",
		"video.enabled=false",
	},
}

// settings returns the defaults that p gives, in the form of Sources.Set.
func (p Profile) settings() []string {
	own, known := profileDefaults[p]
	if !known {
		return nil
	}
	return slices.Concat(phoneDefaults, own)
}

// Default returns the package's Default with the defaults of p over it.
func (p Profile) Default() Config {
	cfg := Default()
	cfg.Profile = p
	all := fieldsOf(&cfg)
	for _, setting := range p.settings() {
		key, text, _ := strings.Cut(setting, "=")
		f, _ := all.find(key)
		_ = f.set(value{Text: text}) // a test holds every setting to be valid
	}
	return cfg
}

// A ProfileKey is a key to which a profile gives a default.
type ProfileKey struct {
	Key string
	// Default is the profile's value, and Value the one in force. Both are as in a YAML file.
	Default, Value string
}

// ProfileKeys lists the keys to which c.Profile gives a default.
func (c *Config) ProfileKeys() (keys []ProfileKey) {
	settings, defaults := c.Profile.settings(), fieldsOf(new(c.Profile.Default()))
	for i, f := range fieldsOf(c) {
		if slices.ContainsFunc(settings, func(setting string) bool { return strings.HasPrefix(setting, f.key+"=") }) {
			keys = append(keys, ProfileKey{Key: f.key, Default: defaults[i].text(), Value: f.text()})
		}
	}
	return keys
}

// text is the field's value as in a YAML file, if it is a word, a number or a list of words.
func (f field) text() string {
	return strings.ReplaceAll(fmt.Sprint(f.target.Interface()), " ", ", ")
}
