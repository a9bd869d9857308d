<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- A network that takes only anonymous emergency calls. It grants a REGISTER, unless that is for an emergency. -->
<scenario name="Unregistered emergency call">
<recv request="REGISTER" optional="true" next="register"><action>
  <ereg regexp=";sos" search_in="hdr" header="Contact:" assign_to="sos"/>
</action></recv>
<recv request="INVITE"><action>
  <ereg regexp="^INVITE urn:service:sos " search_in="msg" check_it="true" assign_to="found"/>
  <ereg regexp="Anonymous.*sip:anonymous@anonymous.invalid" search_in="hdr" header="From:" check_it="true" assign_to="found"/>
  <ereg regexp="urn:gsma:imei:35209900-176148-0" search_in="hdr" header="Contact:" check_it="true" assign_to="found"/>
  <ereg regexp="001010000000001|Authorization|P-Preferred-Identity|sec-agree" search_in="msg" check_it_inverse="true" assign_to="found"/>
  <ereg regexp="a=rtpmap:([0-9]+) AMR-WB/" search_in="body" check_it="true" assign_to="found,pt"/>
</action></recv>
<send retrans="500"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1000 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [media_port] RTP/AVP [$pt]
a=rtpmap:[$pt] AMR-WB/16000/1

]]></send>
<recv request="ACK"/>
<recv request="BYE"/>
<send next="end"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

]]></send>
<label id="register"/>
<nop next="refuse" test="sos"/>
<send next="end"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
[last_Contact:]
Content-Length: 0

]]></send>
<label id="refuse"/>
<send><![CDATA[
SIP/2.0 403 Forbidden
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
Content-Type: application/3gpp-ims+xml
Content-Length: [len]

<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/><action>anonymous-emergencycall</action></alternative-service></ims-3gpp>
]]></send>
<label id="end"/>
<Reference variables="found"/>
</scenario>
