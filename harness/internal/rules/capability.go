package rules

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
)

// A Capability is something that the maker of a UE declares for it. Its value is the suite's name.
// A declared capability adds cases and demands, and one that is not declared forbids nothing.
type Capability string

// These say how the UE registers.
const (
	PCIPsec          Capability = "pc_IMS_Sec"
	PCGIBA           Capability = "pc_IMS_GIBA_Sec"
	PCGRUU           Capability = "pc_IMS_GRUUsInSIP"
	PCDeregistration Capability = "pc_IMS_Deregistration"
	PCDataCentric    Capability = "pc_data_centric"
	PCDiscoveryByPCO Capability = "pc_InitiateP_CSCFDiscovery_viaPCO"
	PCGeolocation    Capability = "pc_IMS_Geolocation"
	// PCCallAfterRejection is for a UE that makes its emergency call unregistered if the registration is refused.
	PCCallAfterRejection Capability = "pc_IMS_after_EmReg_rejection"
)

// These name its access.
const (
	PCWLAN          Capability = "pc_WLAN"
	PCVoiceOverNR   Capability = "pc_voiceOverNR"
	PCCategoryM1    Capability = "pc_ue_CategoryDL_M1"
	PCNG114         Capability = "pc_NG114"
	PCNG114Version1 Capability = "pc_NG114_v1_0"
)

// These are about calls and their media.
const (
	PCMMTel                  Capability = "pc_MultimediaTelephonyService"
	PCInitiateSession        Capability = "pc_InitiateSession"
	PCSpeech                 Capability = "pc_MTSI_Speech"
	PCSpeechAMRWB            Capability = "pc_MTSI_Speech_AMRWB"
	PCSpeechEVS              Capability = "pc_MTSI_Speech_EVS"
	PCVideo                  Capability = "pc_MTSI_Video"
	PCH264                   Capability = "pc_VideoCodecH264CBP"
	PCAudioTag               Capability = "pc_IMS_Audio_FeatureTag"
	PCVideoTag               Capability = "pc_IMS_Video_FeatureTag"
	PCPreconditions          Capability = "pc_Preconditions"
	PCDisablePreconditions   Capability = "pc_IMS_Disable_Preconditions"
	PCEarlyMedia             Capability = "pc_EarlyMedia"
	PCMediaSecurity          Capability = "pc_IMS_E2ae"
	PCSessionTimer           Capability = "pc_IMS_Session_Timer"
	PCSessionTimerOwnBenefit Capability = "pc_IMS_Session_Timer_own_benefit"
	PCSessionTimerReINVITE   Capability = "pc_IMS_Session_Timer_reINVITE"
)

// These are about SRVCC.
const (
	PCSRVCC                Capability = "pc_SRVCC_GERAN_UTRAN"
	PCSRVCCAlerting        Capability = "pc_IMS_SRVCCAlert"
	PCSRVCCPreAlerting     Capability = "pc_BSRVCC"
	PCReverseSRVCC         Capability = "pc_IMS_CS_PS_SRVCC"
	PCReverseSRVCCAlerting Capability = "pc_IMS_CS_PS_SRVCCAlert"
	PCReverseSRVCCMidCall  Capability = "pc_IMS_CS_PS_SRVCCMidCall"
)

// These are the supplementary services.
const (
	PCOIR                  Capability = "pc_MTSI_OIR"
	PCTIR                  Capability = "pc_MTSI_TIR"
	PCDiversion            Capability = "pc_MTSI_CommDivert"
	PCHold                 Capability = "pc_MTSI_CommHold"
	PCWaiting              Capability = "pc_MTSI_CommWaiting"
	PCMessageWaiting       Capability = "pc_MTSI_MessageWait"
	PCConference           Capability = "pc_MTSI_Conference"
	PCThreeWay             Capability = "pc_IMS_TWS"
	PCConsultativeTransfer Capability = "pc_IMS_ExplicitConsultativeTransfer"
	PCUSSI                 Capability = "pc_USSI"
)

// These are about short messages.
const (
	PCSMSOverIP                  Capability = "pc_Use_SMS_over_IP"
	PCSwitchSMSOverIP            Capability = "pc_Enable_Disable_SMSoverIMS"
	PCOriginatingSMS             Capability = "pc_SMS_IP_MO"
	PCTerminatingSMS             Capability = "pc_SMS_IP_MT"
	PCOriginatingConcatenatedSMS Capability = "pc_Concatenated_SMS_IP_MO"
	PCTerminatingConcatenatedSMS Capability = "pc_Concatenated_SMS_IP_MT"
)

// KnownCapabilities has every capability.
var KnownCapabilities = Capabilities{
	PCIPsec, PCGIBA, PCGRUU, PCDeregistration, PCDataCentric, PCDiscoveryByPCO, PCGeolocation, PCCallAfterRejection,
	PCWLAN, PCVoiceOverNR, PCCategoryM1, PCNG114, PCNG114Version1,
	PCMMTel, PCInitiateSession, PCSpeech, PCSpeechAMRWB, PCSpeechEVS, PCVideo, PCH264, PCAudioTag,
	PCVideoTag, PCPreconditions, PCDisablePreconditions, PCEarlyMedia, PCMediaSecurity, PCSessionTimer, PCSessionTimerOwnBenefit, PCSessionTimerReINVITE,
	PCSRVCC, PCSRVCCAlerting, PCSRVCCPreAlerting, PCReverseSRVCC, PCReverseSRVCCAlerting, PCReverseSRVCCMidCall,
	PCOIR, PCTIR, PCDiversion, PCHold, PCWaiting, PCMessageWaiting, PCConference, PCThreeWay,
	PCConsultativeTransfer, PCUSSI,
	PCSMSOverIP, PCSwitchSMSOverIP, PCOriginatingSMS, PCTerminatingSMS, PCOriginatingConcatenatedSMS, PCTerminatingConcatenatedSMS,
}.With(PCXCAPUsername).With(utCapabilities...)

// Capabilities is a set of capabilities. Its methods leave it as it is.
type Capabilities []Capability

// Has reports whether the set has c.
func (s Capabilities) Has(c Capability) bool { return slices.Contains(s, c) }

// With returns the set with more capabilities.
func (s Capabilities) With(more ...Capability) Capabilities {
	return slices.Concat(s, Capabilities(more).Without(s...))
}

// Without returns the set without some capabilities.
func (s Capabilities) Without(some ...Capability) Capabilities {
	return slices.DeleteFunc(slices.Clone(s), Capabilities(some).Has)
}

// DeclaredBy returns what imsue declares with a profile, or without one, and no other setting.
func DeclaredBy(profile config.Profile) Capabilities {
	common := Capabilities{
		PCIPsec, PCDeregistration, PCCallAfterRejection, PCMMTel, PCInitiateSession, PCSpeech, PCAudioTag,
		PCPreconditions, PCEarlyMedia, PCSessionTimer, PCSessionTimerOwnBenefit,
		PCOIR, PCTIR, PCDiversion, PCHold, PCWaiting, PCConference, PCThreeWay, PCConsultativeTransfer, PCUSSI,
		PCSMSOverIP, PCOriginatingSMS, PCTerminatingSMS, PCOriginatingConcatenatedSMS, PCTerminatingConcatenatedSMS,
	}
	phone := common.With(PCSpeechAMRWB, PCVideo, PCH264, PCVideoTag).With(utCapabilities...)
	switch profile {
	case config.VoLTE:
		return phone.With(PCSRVCC, PCSRVCCAlerting, PCSRVCCPreAlerting)
	case config.VoNR:
		return phone.With(PCVoiceOverNR, PCSpeechEVS)
	case config.VoWiFi:
		return phone.With(PCWLAN)
	case config.CatM1:
		return common.With(PCCategoryM1)
	default:
		return Capabilities{PCMMTel, PCAudioTag, PCEarlyMedia}
	}
}

// declares reports whether the UE has a capability, by its maker's word or by a feature tag in its
// own REGISTER. One REGISTER does not bind the next, which may well drop a tag.
func (v *View) declares(c Capability) bool {
	register := v.FromUE[sip.REGISTER]
	switch {
	case v.Declared.Has(c):
		return true
	case register == nil || v.Latest.Message.Method == sip.REGISTER:
		return false
	case c == PCAudioTag:
		return isTrue("audio", Param("Contact", "audio").Read(register))
	case c == PCMMTel:
		services := Param("Contact", icsiRef)
		return services.lists(services.Read(register), MMTelTag)
	default:
		return false
	}
}

// declaring returns the rules that a capability adds, if the UE declares it.
func (v *View) declaring(c Capability, rules ...Rule) []Rule { return only(v.declares(c), rules...) }

// hasFeature requires a boolean feature tag in Contact. Unlike FeatureTag, it lets the value be written out (RFC 3840 9).
func hasFeature(name string) Rule {
	return Param("Contact", name).Satisfies("present", func(found string) bool { return isTrue(name, found) })
}

func isTrue(tag, found string) bool { return found == tag || strings.EqualFold(found, "TRUE") }
