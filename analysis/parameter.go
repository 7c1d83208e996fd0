package analysis

import "fmt"

// ParameterError reports a value that a model cannot take.
type ParameterError struct {
	// Name is the parameter in lower-case words, such as "link loss".
	Name string
	// Reason says what is wrong and what would be right. The message is the name, a
	// colon and the reason.
	Reason string
}

// BadParameter returns a *ParameterError whose reason is formatted as by
// fmt.Sprintf.
func BadParameter(name, format string, args ...any) error {
	return &ParameterError{Name: name, Reason: fmt.Sprintf(format, args...)}
}

func (e *ParameterError) Error() string { return e.Name + ": " + e.Reason }
