package config

import (
	"errors"
	"strings"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/header"
)

var errStepHeaders = errors.New(`headers takes names with values, as in {headers: {Accept: application/sdp}}`)

func (s Step) sendsRequest() bool { return s.Action == StepRequest || s.Action == StepCallRequest }

// readStepHeaders reads a mapping in which a header with several rows has a list.
func readStepHeaders(headers *action.Headers, v value) error {
	if v.Fields == nil {
		return errStepHeaders
	}
	for _, field := range v.Fields {
		for _, row := range field.listed() {
			if row.IsList || row.Fields != nil || field.IsList && row.Name != "" {
				return errStepHeaders
			}
			if err := headers.Add(field.Name, row.Text); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkRequestStep(s Step) error {
	method, _, _ := strings.Cut(s.Value, " ")
	return header.CheckMethod(method)
}
