"""Why a letter was not sent, in words that say what to mend."""

import smtplib
import socket
import ssl

# The first that fits is taken, so a kind stands before the kind that it derives from.
_PROBLEMS: tuple[tuple[type[Exception], str], ...] = (
    (smtplib.SMTPRecipientsRefused, "The mail server refused this address. Check it on the user's page"),
    (smtplib.SMTPSenderRefused, "The mail server refused the sender. Check LABSYS_MAIL_FROM"),
    (
        smtplib.SMTPAuthenticationError,
        "The mail server refused the user name or the password. Check them in LABSYS_SMTP_URL",
    ),
    (
        smtplib.SMTPNotSupportedError,
        "The mail server does not offer the encryption or the sign-in that LABSYS_SMTP_URL asks for",
    ),
    (smtplib.SMTPDataError, "The mail server refused the letter. Ask whoever runs it"),
    (
        smtplib.SMTPServerDisconnected,
        "The mail server hung up or fell silent. Check the port and the encryption in LABSYS_SMTP_URL",
    ),
    (smtplib.SMTPException, "The mail server did not take the letter. Ask whoever runs it"),
    (
        ssl.SSLCertVerificationError,
        "This machine does not trust the mail server's certificate. Check the name in LABSYS_SMTP_URL",
    ),
    (ssl.SSLError, "No encrypted connection was made. Check the port and the encryption in LABSYS_SMTP_URL"),
    (socket.gaierror, "The mail server's name was not found. Check it in LABSYS_SMTP_URL"),
    (OSError, "The mail server could not be reached. Check that it runs, and its port in LABSYS_SMTP_URL"),
    (ValueError, "This address or the sender's cannot be used in a letter. Check both"),
)


def in_words(error: OSError | ValueError) -> str:
    words = next(words for kind, words in _PROBLEMS if isinstance(error, kind))
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return words
    said = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return f"{words}. It answered “{code} {' '.join(said.split())[:150]}”"
