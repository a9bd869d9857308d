package gba

import (
	"crypto/tls"
	"encoding/hex"
	"strings"
	"testing"
	"time"
)

// CK and IK are osmo-auc-gen's for the first test set of TS 35.207. The results are those of
// `openssl dgst -sha256 -mac HMAC -macopt hexkey:CKIK` over the input that TS 33.220 B.3 lays out.
func TestKeysAreThoseOfOpenSSL(t *testing.T) {
	block := func(text string) [16]byte {
		data, _ := hex.DecodeString(text)
		return [16]byte(data)
	}
	key := Key{
		CK: block("b40ba9a3c58b2a05bbf0d987b21bf8cb"), IK: block("f769bcd751044604127672711c6d3441"),
		RAND: block("23553cbe9637a89d218ae64dae47bf35"), IMPI: "001010000000001@ims.mnc001.mcc001.3gppnetwork.org",
	}
	for suite, want := range map[uint16]string{
		0: "k2aNFm/IG/L8CJdEeXQHrv3Qd+gHxHvhquvIqDKLUdY=",
		tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256: "ZYeMxkyq8L9nGB4nG4TdGuuBNsgTgJtnNX79pepjZmc=",
		tls.TLS_AES_128_GCM_SHA256:                "9dexlICGVszdtZY1TfGdJyN1At0e3F29TITaDtZK29M=",
	} {
		if got := key.Password("xcap.ims.mnc001.mcc001.pub.3gppnetwork.org", UaProtocol(suite)); got != want {
			t.Errorf("with the cipher suite %#04x the password is %s, want %s", suite, got, want)
		}
	}
	if got, want := key.TMPI("bsf.mnc001.mcc001.pub.3gppnetwork.org"), "7g8A0RHDuCXlCTm8IzQ29xYou4F13lIQ@tmpi.bsf.3gppnetwork.org"; got != want {
		t.Errorf("the TMPI is %s, want %s", got, want)
	}
}

func TestOnlyARealmForGBAMENamesANAF(t *testing.T) {
	for realm, want := range map[string]string{
		"3GPP-bootstrapping@naf.test":                                  "naf.test",
		"3gpp-bootstrapping-uicc@uicc.test;3gpp-bootstrapping@me.test": "me.test",
		"3GPP-bootstrapping-uicc@naf.test":                             "",
		"naf.test":                                                     "",
	} {
		if got := NAFOf(realm); got != want {
			t.Errorf("%s names %q, want %q", realm, got, want)
		}
	}
}

func TestParseInfo(t *testing.T) {
	document := func(btid, lifetime string) []byte {
		return []byte(`<BootstrappingInfo xmlns="uri:3gpp-gba"><btid>` + btid + `</btid><lifetime>` + lifetime + `</lifetime></BootstrappingInfo>`)
	}
	noon := time.Date(2030, 5, 28, 12, 0, 0, 0, time.UTC)
	for _, body := range [][]byte{
		document("a@bsf", "2030-05-28T12:00:00Z"), document("\n a@bsf ", " 2030-05-28T14:00:00.000+02:00"),
		document("a@bsf", "2030-05-28T12:00:00"), Info{"a@bsf", noon}.Marshal(),
	} {
		if info, err := ParseInfo(body); err != nil || info.BTID != "a@bsf" || !info.Expires.Equal(noon) {
			t.Errorf("%s gives %v, %v", body, info, err)
		}
	}
	for _, body := range [][]byte{
		nil, []byte("<html/>"), document("", "2030-05-28T12:00:00Z"), document("a&#10;b", "2030-05-28T12:00:00Z"),
		document("a@bsf", "tomorrow"), document("a@bsf", "2030-05-28T12:00:00Z"+strings.Repeat(" ", maxInfoSize)),
	} {
		if _, err := ParseInfo(body); err == nil {
			t.Errorf("%.100q is accepted", body)
		}
	}
}
