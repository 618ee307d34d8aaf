// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Bls} from "../../../contracts/libraries/Bls.sol";

/// @notice Keys and signatures from the precompiles. The TypeScript tests use another library's.
library BlsKeys {
    bytes private constant GENERATOR = hex"00000000000000000000000000000000"
        hex"17f1d3a73197d7942695638c4fa9ac0fc3688c4f9774b905a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb"
        hex"00000000000000000000000000000000"
        hex"08b3f481e3aaa0f1a09e30ed741d8ae4fcf5e095d5d00af600db18cb2c04b3edd03cc744a2888ae40caa232946c5e7e1";

    function publicKey(uint256 secret) internal view returns (bytes memory) {
        return _multiply(address(0x0c), GENERATOR, secret);
    }

    function sign(uint256 secret, bytes memory message) internal view returns (bytes memory) {
        return _multiply(address(0x0e), Bls.hashToG2(message), secret);
    }

    function _multiply(address precompile, bytes memory point, uint256 scalar) private view returns (bytes memory) {
        (bool succeeded, bytes memory product) = precompile.staticcall(abi.encodePacked(point, scalar));
        require(succeeded);
        return product;
    }
}
