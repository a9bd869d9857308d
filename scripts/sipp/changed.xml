<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- A callee that insists on what the UE's rules and keys have changed, and answers an INFO in the call. -->
<scenario name="callee of a changed call">
<recv request="INVITE"><action>
  <ereg regexp="^ *one$" search_in="hdr" header="X-Test:" check_it="true" assign_to="seen"/>
  <ereg regexp="^ *Lab/1\.0$" search_in="hdr" header="User-Agent:" check_it="true" assign_to="seen"/>
  <ereg regexp="Alice. .sip:forged@.*;tag=" search_in="hdr" header="From:" check_it="true" assign_to="seen"/>
  <ereg regexp="P-Early-Media" search_in="msg" check_it_inverse="true" assign_to="seen"/>
  <ereg regexp="a=ptime:40" search_in="body" check_it="true" assign_to="seen"/>
</action></recv>
<send retrans="500"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:callee@[local_ip]:[local_port]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1000 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [media_port] RTP/AVP 8

]]></send>
<recv request="ACK"/>
<recv request="INFO"><action>
  <ereg regexp="^ *2 INFO$" search_in="hdr" header="CSeq:" check_it="true" assign_to="seen"/>
  <ereg regexp="^Signal=5" search_in="body" check_it="true" assign_to="seen"/>
</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
X-Answer: from SIPp
Content-Length: 0

]]></send>
<recv request="BYE"><action>
  <ereg regexp="^ *4 BYE$" search_in="hdr" header="CSeq:" check_it="true" assign_to="seen"/>
</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

]]></send>
</scenario>
