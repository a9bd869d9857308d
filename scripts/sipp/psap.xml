<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- A PSAP for an eCall (RFC 8147). It acknowledges the MSD, asks for an update and for the horn, and hangs up. -->
<scenario name="eCall PSAP">
<recv request="INVITE" rrs="true"><action>
  <ereg regexp=".*" search_in="hdr" header="From:" assign_to="vehicle"/>
  <ereg regexp=".*" search_in="hdr" header="To:" assign_to="psap"/>
  <ereg regexp="cid:([^>]+)>;purpose=EmergencyCallData.eCall.MSD" search_in="hdr" header="Call-Info:" check_it="true" assign_to="seen,cid"/>
  <ereg regexp="EmergencyCallData.eCall.MSD" search_in="hdr" header="Recv-Info:" check_it="true" assign_to="seen"/>
  <ereg regexp="a=rtpmap:([0-9]+) AMR-WB/" search_in="body" check_it="true" assign_to="seen,pt"/>
</action></recv>
<send retrans="500"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:];tag=psap
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:psap@[local_ip]:[local_port]>
Call-Info: <cid:ack@psap.invalid>;purpose=EmergencyCallData.Control
Recv-Info: EmergencyCallData.eCall.MSD
Content-Type: multipart/mixed; boundary=next
Content-Length: [len]

--next
Content-Type: application/sdp

v=0
o=- 1000 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [media_port] RTP/AVP [$pt]
a=rtpmap:[$pt] AMR-WB/16000/1

--next
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <ack@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">
<ack received="true" ref="[$cid]"/>
</EmergencyCallData.Control>
--next--

]]></send>
<recv request="ACK"/>
<pause milliseconds="1000"/>
<send retrans="500"><![CDATA[
INFO [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From:[$psap];tag=psap
To:[$vehicle]
[last_Call-ID:]
CSeq: 1 INFO
Info-Package: EmergencyCallData.eCall.MSD
Call-Info: <cid:request1@psap.invalid>;purpose=EmergencyCallData.Control
Content-Disposition: Info-Package
Content-Type: multipart/mixed; boundary=next
Content-Length: [len]

--next
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <request1@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">
<request action="send-data" datatype="eCall.MSD"/>
</EmergencyCallData.Control>
--next--

]]></send>
<recv response="200"/>
<recv request="INFO"><action>
  <ereg regexp="Content-Type: application/EmergencyCallData.eCall.MSD" search_in="body" check_it="true" assign_to="seen"/>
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
<send retrans="500"><![CDATA[
INFO [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From:[$psap];tag=psap
To:[$vehicle]
[last_Call-ID:]
CSeq: 2 INFO
Info-Package: EmergencyCallData.eCall.MSD
Call-Info: <cid:request2@psap.invalid>;purpose=EmergencyCallData.Control
Content-Disposition: Info-Package
Content-Type: multipart/mixed; boundary=next
Content-Length: [len]

--next
Content-Type: application/EmergencyCallData.Control+xml
Content-ID: <request2@psap.invalid>
Content-Disposition: by-reference

<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">
<request action="honk"/>
</EmergencyCallData.Control>
--next--

]]></send>
<recv response="200"/>
<recv request="INFO"><action>
  <ereg regexp="ref=.request2@psap.invalid.*action=.honk. success=.false. reason=.unsupported" search_in="body" check_it="true" assign_to="seen"/>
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
<send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From:[$psap];tag=psap
To:[$vehicle]
[last_Call-ID:]
CSeq: 3 BYE
Content-Length: 0

]]></send>
<recv response="200"/>
</scenario>
