// Package usage marks the errors that a user can cure by changing a setting.
package usage

import "errors"

// Err matches them all, through errors.Is.
var Err = errors.New("wrong usage")

type marked struct{ error }

func (m marked) Unwrap() []error { return []error{m.error, Err} }

// Wrap marks err, unless it is nil.
func Wrap(err error) error {
	if err == nil {
		return nil
	}
	return marked{err}
}

// New returns a marked error with the given text.
func New(text string) error { return Wrap(errors.New(text)) }
