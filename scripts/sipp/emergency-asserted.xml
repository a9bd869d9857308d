<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- An emergency centre that an ordinary call reaches. It answers once an UPDATE has told it where the caller is. -->
<scenario name="Undetected emergency call">
<recv request="INVITE"><action>
  <ereg regexp=".*" search_in="hdr" header="Via:" assign_to="via"/>
  <ereg regexp=".*" search_in="hdr" header="CSeq:" assign_to="cseq"/>
  <ereg regexp="Geolocation" search_in="msg" check_it_inverse="true" assign_to="found"/>
  <ereg regexp="a=rtpmap:([0-9]+) AMR-WB/" search_in="body" check_it="true" assign_to="found,pt"/>
</action></recv>
<send><![CDATA[
SIP/2.0 180 Ringing
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
P-Asserted-Identity: <tel:112>
Content-Length: 0

]]></send>
<recv request="UPDATE"><action>
  <ereg regexp="cid:" search_in="hdr" header="Geolocation:" check_it="true" assign_to="found"/>
  <ereg regexp="application/pidf.xml.*48.2082 16.3738" search_in="body" check_it="true" assign_to="found"/>
</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
Content-Length: 0

]]></send>
<send retrans="500"><![CDATA[
SIP/2.0 200 OK
Via:[$via]
[last_From:]
[last_To:]
[last_Call-ID:]
CSeq:[$cseq]
Contact: <sip:psap@[local_ip]:[local_port]>
P-Asserted-Identity: <tel:112>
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
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

]]></send>
<Reference variables="found"/>
</scenario>
