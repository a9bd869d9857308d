#!/bin/bash
# A --command for `imsue conform --external` whose Ut client is curl. Other actions go to $CTL.
# It puts the attribute of OIP, or the whole document $ON or $OFF. With $BSF it bootstraps first,
# with the keys that osmo-auc-gen and openssl compute from $K and $OPC.
set -euo pipefail
[[ $1 == change-setting ]] || exec $CTL "$@"

document=$ROOT/simservs.ngn.etsi.org/users/sip:+15550000001@$DOMAIN/simservs.xml
http() { curl --silent --show-error --noproxy '*' --user-agent 'curl 3gpp-gba 3gpp-gba-tmpi' "$@"; }
md5() { md5sum | cut -d' ' -f1; }
hex() { od -An -v -tx1 | tr -d ' \n'; }
octets() { printf "$(sed 's/../\\x&/g' <<<"$1")"; }
parameter() { grep -oiP "\\b$1=\"\\K[^\"]*" <<<"$2"; }

# answer CHALLENGE USER PASSWORD-IN-HEX URI writes the credentials for a GET.
answer() {
	local realm nonce qop secret request=GET:$4
	realm=$(parameter realm "$1") nonce=$(parameter nonce "$1") qop=$(parameter qop "$1")
	[[ $qop == auth ]] || request+=:$(md5 </dev/null)
	secret=$({ printf %s "$2:$realm:" && octets "$3"; } | md5)
	echo "Authorization: Digest username=\"$2\", realm=\"$realm\", nonce=\"$nonce\", uri=\"$4\", qop=$qop, nc=00000001, cnonce=\"c\"," \
		"algorithm=$(parameter algorithm "$1"), opaque=\"$(parameter opaque "$1")\"," \
		"response=\"$(printf %s "$secret:$nonce:00000001:c:$qop:$(printf %s "$request" | md5)" | md5)\""
}

authenticate_by_gba() {
	local impi=001010000000001@$DOMAIN naf aka rand vector btid input=01 part key
	naf=$(http --include "$document")
	aka=$(http --include --header "Authorization: Digest username=\"$impi\", realm=\"${BSF%:*}\", nonce=\"\", uri=\"/\", response=\"\"" "$BSF")
	rand=$(parameter nonce "$aka" | base64 -d | hex | cut -c1-32)
	vector=$(osmo-auc-gen -3 -a milenage -k "$K" -o "$OPC" -r "$rand")
	value() { grep -oP "^$1:\\s*\\K\\w+" <<<"$vector"; }
	btid=$(http --header "$(answer "$aka" "$impi" "$(value RES)" /)" "$BSF" | xmllint --xpath 'string(//*[local-name()="btid"])' -)
	for part in "$(printf gba-me | hex)" "$rand" "$(printf %s "$impi" | hex)" "$(printf %s "$DOMAIN" | hex)0100000002"; do
		input+=$part$(printf %04x $((${#part} / 2)))
	done
	key=$(octets "$input" | openssl dgst -sha256 -mac HMAC -macopt "hexkey:$(value CK)$(value IK)" -binary | base64 -w0)
	http --fail --header "$(answer "$naf" "$btid" "$(printf %s "$key" | hex)" "/${document#http://*/}")" "$document"
}

if [[ $3 == on && -n ${BSF-} ]]; then
	authenticate_by_gba
elif [[ $3 == on ]]; then
	http --fail --digest --user "alice:$PASSWORD" "$document"
fi
# Only the first request is challenged. With --digest, curl would wait for a challenge and send no body.
put() { http --fail --request PUT --header "Content-Type: $1" --data-binary "$2" "$document${3-}"; }
case $2/$3 in
oip/on) put application/xcap-att+xml '"true"' /~~/simservs/originating-identity-presentation/@active ;;
oip/off) put application/xcap-att+xml '"false"' /~~/simservs/originating-identity-presentation/@active ;;
*/on) put application/vnd.etsi.simservs+xml "$ON" ;;
*/off) put application/vnd.etsi.simservs+xml "$OFF" ;;
esac
