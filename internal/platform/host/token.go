package host

const (
	tokenSize     = 12
	tokenAlphabet = "0123456789abcdefghjkmnpqrstvwxyz"
	// TokenBits are the bits that a token stands for.
	TokenBits = 1<<(5*tokenSize) - 1
)

// AppendToken appends the token that stands for bits.
func AppendToken(text []byte, bits uint64) []byte {
	for range tokenSize {
		text, bits = append(text, tokenAlphabet[bits&31]), bits>>5
	}
	return text
}

// tokenDigits has one more than the value of each letter of the alphabet.
var tokenDigits = func() (digits [256]uint8) {
	for i := range uint8(len(tokenAlphabet)) {
		digits[tokenAlphabet[i]] = i + 1
	}
	return digits
}()

// ParseToken undoes AppendToken.
func ParseToken(text string) (bits uint64, ok bool) {
	if len(text) != tokenSize {
		return 0, false
	}
	for i := range tokenSize {
		digit := tokenDigits[text[i]]
		if digit == 0 {
			return 0, false
		}
		bits |= uint64(digit-1) << (5 * i)
	}
	return bits, true
}
