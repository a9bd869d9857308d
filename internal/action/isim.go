package action

// RefreshISIM stands for the card's REFRESH command.
var RefreshISIM = define(Action{
	Name: "refresh_isim", Summary: "Give the ISIM new identities, for the next initial registration",
	Params: []Param{
		{Name: "impi", Kind: Option, Flag: "impi", Help: "the new private `identity`", Field: func(a *Args) any { return &a.IMPI }},
		{Name: "impu", Kind: Option, Flag: "impu", Help: "the new public identity, a SIP `URI`", Field: func(a *Args) any { return &a.IMPU }},
		{Name: "domain", Kind: Option, Flag: "domain", Help: "the new home `domain`", Field: func(a *Args) any { return &a.Domain }},
	},
	Route: Route{Path: "refresh-isim"},
	Verb:  Verb{Name: "refresh-isim", Examples: []string{"--impu sip:alice@lab.test", "--impi alice@lab.test --impu sip:alice@lab.test --domain lab.test"}},
})
