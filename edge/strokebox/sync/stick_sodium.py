"""Format 1 of a stick: libsodium's sealed boxes for its lines, and a secret box for its receipt."""

from typing import Literal

from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox
from nacl.secret import SecretBox


class Sodium:
    format: Literal[1] = 1

    def seal(self, content: bytes, public_key: bytes) -> bytes:
        return SealedBox(PublicKey(public_key)).encrypt(content)

    def open(self, sealed: bytes, private_key: bytes) -> bytes:
        try:
            return SealedBox(PrivateKey(private_key)).decrypt(sealed)
        except CryptoError as error:
            raise ValueError(error) from error

    def seal_receipt(self, content: bytes, receipt_key: bytes) -> bytes:
        return SecretBox(receipt_key).encrypt(content)

    def open_receipt(self, sealed: bytes, receipt_key: bytes) -> bytes:
        try:
            return SecretBox(receipt_key).decrypt(sealed)
        except CryptoError as error:
            raise ValueError(error) from error
