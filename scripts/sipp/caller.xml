<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- The caller of the 12-message precondition call: the baseline that `imsue load` is measured against. -->
<scenario name="IMS caller">
<send retrans="500"><![CDATA[
INVITE sip:+15550002@ims.example.org SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
Route: <sip:[remote_ip]:[remote_port];lr>
From: <sip:+1555[call_number]@ims.example.org>;tag=t[call_number]
To: <sip:+15550002@ims.example.org>
Call-ID: [call_id]
CSeq: 1 INVITE
Max-Forwards: 70
Contact: <sip:ue@[local_ip]:[local_port]>;+sip.instance="<urn:gsma:imei:35209900-176148-0>";+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";audio
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01
P-Early-Media: supported
Supported: 100rel,precondition,timer
Allow: INVITE,ACK,CANCEL,BYE,UPDATE,PRACK,MESSAGE,REFER,NOTIFY,OPTIONS
Session-Expires: 1800
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1000 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
b=AS:41
t=0 0
m=audio 6000 RTP/AVP 116 118 111 110
b=AS:41
b=RS:512
b=RR:1537
a=rtpmap:116 AMR-WB/16000/1
a=fmtp:116 mode-change-capability=2;max-red=220
a=rtpmap:118 AMR/8000/1
a=fmtp:118 mode-change-capability=2;max-red=220
a=rtpmap:111 telephone-event/16000
a=rtpmap:110 telephone-event/8000
a=curr:qos local none
a=curr:qos remote none
a=des:qos mandatory local sendrecv
a=des:qos optional remote sendrecv
a=sendrecv
a=ptime:20
a=maxptime:240

]]></send>
<recv response="100" optional="true"/>
<recv response="183" rrs="true"><action>
  <ereg regexp="[0-9]+" search_in="hdr" header="RSeq:" check_it="true" assign_to="rseq"/>
</action></recv>
<send retrans="500"><![CDATA[
PRACK [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
From: <sip:+1555[call_number]@ims.example.org>;tag=t[call_number]
To: <sip:+15550002@ims.example.org>[peer_tag_param]
Call-ID: [call_id]
CSeq: 2 PRACK
RAck: [$rseq] 1 INVITE
Max-Forwards: 70
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01
Content-Length: [len]

]]></send>
<recv response="200"/>
<send retrans="500"><![CDATA[
UPDATE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
From: <sip:+1555[call_number]@ims.example.org>;tag=t[call_number]
To: <sip:+15550002@ims.example.org>[peer_tag_param]
Call-ID: [call_id]
CSeq: 3 UPDATE
Max-Forwards: 70
Contact: <sip:ue@[local_ip]:[local_port]>;+sip.instance="<urn:gsma:imei:35209900-176148-0>";+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";audio
Require: precondition
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1000 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
b=AS:41
t=0 0
m=audio 6000 RTP/AVP 116 118 111 110
b=AS:41
b=RS:512
b=RR:1537
a=rtpmap:116 AMR-WB/16000/1
a=fmtp:116 mode-change-capability=2;max-red=220
a=rtpmap:118 AMR/8000/1
a=fmtp:118 mode-change-capability=2;max-red=220
a=rtpmap:111 telephone-event/16000
a=rtpmap:110 telephone-event/8000
a=curr:qos local sendrecv
a=curr:qos remote none
a=des:qos mandatory local sendrecv
a=des:qos optional remote sendrecv
a=sendrecv
a=ptime:20
a=maxptime:240

]]></send>
<recv response="200"/>
<recv response="180"/>
<recv response="200"/>
<send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
From: <sip:+1555[call_number]@ims.example.org>;tag=t[call_number]
To: <sip:+15550002@ims.example.org>[peer_tag_param]
Call-ID: [call_id]
CSeq: 1 ACK
Max-Forwards: 70
Content-Length: [len]

]]></send>
<pause/>
<send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
From: <sip:+1555[call_number]@ims.example.org>;tag=t[call_number]
To: <sip:+15550002@ims.example.org>[peer_tag_param]
Call-ID: [call_id]
CSeq: 4 BYE
Max-Forwards: 70
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01
Content-Length: [len]

]]></send>
<recv response="200"/>
</scenario>
